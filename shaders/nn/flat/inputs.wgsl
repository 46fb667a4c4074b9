// Expands each state's bits into the flat network's input row.

#include network
#include records
#out_tensor inputs

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let p = place(args.span, thread(id), args.width);
    if p.x != NONE {
        set_inputs(p.x * args.width + p.y, bit_quad(row_of(p.x).record + INPUTS, 0u, p.y));
    }
}
