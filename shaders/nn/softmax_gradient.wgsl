// The backward pass of softmax.wgsl: each logit's derivative from the state's adjoint.

#include network
#in logits: vec4f
#include logits
#in stats: vec4f
#in adjoints: vec4f
#out derivatives: vec4f

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = place(args.span, thread(id), ${CREW}u).x;
    if index == NONE {
        return;
    }
    let row = row_of(index);
    let at = logits_of(index);
    let g = adjoints[args.stats_at + index];
    let normaliser = stats[args.stats_at + index].z;
    for (var q = thread(id) % ${CREW}u; q * 4u < row.count; q += ${CREW}u) {
        derivatives[at + q] = g.x * one_hot(q, row.taken) + g.y * one_hot(q, row.count - 1u)
            + g.z * weight_of(logit_quad(at, q, row.count) - normaliser);
    }
}
