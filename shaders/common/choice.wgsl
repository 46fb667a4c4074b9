// A crew's softmax of one state's logits, and its draw from that.

#include crew
#include logits
#include random

// The largest logit, the sum of the weights relative to it, and that sum before this member's share.
fn top_and_total(lane: u32, at: u32, count: u32) -> vec3f {
    let mine = share_of(lane, (count + 3u) / 4u);
    var tops = vec4f(FAR_BELOW);
    for (var q = mine.x; q < mine.y; q++) {
        tops = max(tops, logit_quad(at, q, count));
    }
    let top = crew_most(lane, max(max(tops.x, tops.y), max(tops.z, tops.w)));
    var total = vec4f(0.0);
    for (var q = mine.x; q < mine.y; q++) {
        total += weight_of(logit_quad(at, q, count) - top);
    }
    let sums = tally(lane, vec4f(sum4(total), 0.0, 0.0, 0.0));
    return vec3f(top, max(sums.total.x, 1e-30), sums.before.x);
}

// Draws an entry, unless the plan names one: (entry, its log-probability, logsumexp of the logits, 0).
fn choice(lane: u32, at: u32, row: Row) -> vec4f {
    let sum = top_and_total(lane, at, row.count);
    // The last entry with any weight whose interval starts at or below the point. Rounding
    // can therefore never select an entry that has none. The point is scaled to the weights'
    // own sum, since probabilities that were rounded do not sum to 1.
    let mine = share_of(lane, select(0u, (row.count + 3u) / 4u, row.taken == NONE));
    var rest = unit(row.chance) * sum.y - sum.z;
    var drawn = 0u;
    for (var q = mine.x; q < mine.y && rest >= 0.0; q++) {
        let w = weight_of(logit_quad(at, q, row.count) - sum.x);
#for i in 4
        drawn = select(drawn, 4u * q + ${i}u, rest >= 0.0 && w[${i}] > 0.0);
        rest -= w[${i}];
#end
    }
    let chosen = select(row.taken, u32(crew_most(lane, f32(drawn))), row.taken == NONE);
    return vec4f(f32(chosen), (logit(at, chosen) - sum.x) - log(sum.y), sum.x + log(sum.y), 0.0);
}
