// logit(a) = the network's output for a + a learned, state-dependent weighting of a's hint.
// From `at` on, `heads` has the value, three hint weights, then one output per action.

fn score(at: u32, gains: vec3f, entry: u32) -> f32 {
    let action = entry & 0xffffu;
    return heads(at + 1u + action / 4u)[action % 4u] + dot(gains, hint_inputs(entry));
}

fn score_quad(at: u32, row: Row, quad: u32) -> vec4f {
    let w = heads(at).yzw * HINT_GAIN + vec3f(args.trust, 0.0, 0.0);
    let present = live(quad, row.count);
    let e = select(vec4u(0u), records[row.record + args.actions_at + quad], present);
    return select(vec4f(0.0), vec4f(score(at, w, e.x), score(at, w, e.y), score(at, w, e.z), score(at, w, e.w)), present);
}
