// Moves the target parameters towards the trained ones; a blend of 1 copies them.

#include optimiser
#in parameters: vec4f
#out frozen: vec4f
#out_tensor weights

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let q = thread(id);
    if q < args.quads {
        let moved = (1.0 - args.blend) * frozen[q] + args.blend * parameters[q];
        frozen[q] = moved;
        set_weights(q, moved);
    }
}
