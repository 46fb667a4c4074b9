// The four numbers that objectives need of a state:
// (logit of the action taken, logit of the last action, logsumexp of the logits, value).

#include network
#include logits
#in_tensor heads
#out stats: vec4f

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = place(args.span, thread(id), 1u).x;
    if index == NONE {
        return;
    }
    var policy = vec3f(0.0);
    if args.heads_width > 1u {
        let row = row_of(index);
        let at = logits_of(index);
        policy = vec3f(logit(at, row.taken), logit(at, row.count - 1u), log_sum_exp(at, row.count));
    }
    stats[args.stats_at + index] = vec4f(policy, heads(index * args.heads_width).x * args.value_scale);
}
