// Reads one state's logits. Only legal actions have one; the rest of the last quad is masked.

#in logits: vec4f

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

// The largest logit, and the sum of the weights relative to it.
fn top_and_total(at: u32, count: u32) -> vec2f {
    var tops = vec4f(FAR_BELOW);
    for (var q = 0u; q * 4u < count; q++) {
        tops = max(tops, logit_quad(at, q, count));
    }
    let top = max(max(tops.x, tops.y), max(tops.z, tops.w));
    var total = vec4f(0.0);
    for (var q = 0u; q * 4u < count; q++) {
        total += weight_of(logit_quad(at, q, count) - top);
    }
    return vec2f(top, sum4(total));
}

fn log_sum_exp(at: u32, count: u32) -> f32 {
    let sum = top_and_total(at, count);
    return sum.x + log(sum.y);
}
