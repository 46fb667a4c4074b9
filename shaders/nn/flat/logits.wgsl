// logit(a) = the network's output for a + a learned, state-dependent weighting of a's hint.
// A row of `heads` is the value, three hint weights, then one output per action.

#include network
#include records
#in_tensor heads
#out logits: vec4f

fn score(at: u32, weights: vec3f, entry: u32) -> f32 {
    let action = entry & 0xffffu;
    return heads(at + 1u + action / 4u)[action % 4u] + dot(weights, hint_inputs(entry));
}

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let p = place(args.span, thread(id), args.width);
    if p.x == NONE {
        return;
    }
    let row = row_of(p.x);
    if p.y * 4u < row.count {
        let at = p.x * args.heads_width;
        let w = heads(at).yzw * HINT_GAIN + vec3f(args.trust, 0.0, 0.0);
        let present = live(p.y, row.count);
        let e = select(vec4u(0u), records[row.record + args.actions_at + p.y], present);
        let scores = vec4f(score(at, w, e.x), score(at, w, e.y), score(at, w, e.z), score(at, w, e.w));
        logits[logits_of(p.x) + p.y] = select(vec4f(0.0), scores, present);
    }
}
