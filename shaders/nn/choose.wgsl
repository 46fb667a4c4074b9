// Draws each state's action from the softmax of its logits, unless the plan names one.
// The result is (entry, its log-probability, logsumexp of the logits, 0).

#include network
#include logits
#include random
#out choices: vec4f

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = place(args.span, thread(id), 1u).x;
    if index == NONE {
        return;
    }
    let row = row_of(index);
    let at = logits_of(index);
    let sum = top_and_total(at, row.count);
    var chosen = row.taken;
    if chosen == NONE {
        // The last entry with any weight whose interval starts at or below the point. Rounding
        // can therefore never select an entry that has none. The point is scaled to the weights'
        // own sum, since probabilities that were rounded do not sum to 1.
        var rest = unit(row.chance) * sum.y;
        chosen = 0u;
        for (var q = 0u; q * 4u < row.count && rest >= 0.0; q++) {
            let w = weight_of(logit_quad(at, q, row.count) - sum.x);
#for i in 4
            chosen = select(chosen, 4u * q + ${i}u, rest >= 0.0 && w[${i}] > 0.0);
            rest -= w[${i}];
#end
        }
    }
    choices[index] = vec4f(f32(chosen), (logit(at, chosen) - sum.x) - log(sum.y), sum.x + log(sum.y), 0.0);
}
