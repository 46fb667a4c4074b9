// Reads one state's `logits`. Only legal actions have one; the rest of the last quad is masked.

const FAR_BELOW = -1e30;

fn logit_quad(at: u32, quad: u32, count: u32) -> vec4f {
    return select(vec4f(FAR_BELOW), logits[at + quad], live(quad, count));
}

fn logit(at: u32, index: u32) -> f32 {
    return logits[at + index / 4u][index % 4u];
}

// exp(x) for x ≤ 0, with an exact zero for masked entries.
fn weight_of(x: vec4f) -> vec4f {
    return select(vec4f(0.0), exp(max(x, vec4f(-80.0))), x > vec4f(-80.0));
}
