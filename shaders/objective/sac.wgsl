// Discrete Soft Actor-Critic with a fixed α. Network 0 is the actor; 1 and 2 are the critics.
//
//   critics  δₖ = Qₖ(s, a) − r − Σ π(a′|s′)·[min Q(s′, a′) − α·log π(a′|s′)], the sum held fixed
//   actor    loss = Σ π(a|s)·[α·log π(a|s) − min Q(s, a)], with Q held fixed

#include objective
#in logits: vec4f
#include logits
#out derivatives: vec4f

// Where a state's logits lie in the three networks, and what turns them into log π and Q/α.
struct View { at: vec3u, offset: vec3f, count: u32 }

fn view(row: u32, shift: u32) -> View {
    let index = vec3u(0u, 1u + shift, 2u + shift) * args.rows + row;
    let offset = vec3f(-stats[row].z, q_offset(stats[index.y]), q_offset(stats[index.z]));
    return View(index * args.logits_stride, offset, row_of(row).count);
}

// For four actions: π, and log π − min Q/α.
fn policy_and_cost(v: View, q: u32) -> mat2x4f {
    let log_policy = logit_quad(v.at.x, q, v.count) + v.offset.x;
    let least = min(logits[v.at.y + q] + v.offset.y, logits[v.at.z + q] + v.offset.z);
    return mat2x4f(weight_of(log_policy), select(vec4f(0.0), log_policy - least, live(q, v.count)));
}

// Dividing by the total keeps rounding in π from being magnified by a large Q.
fn expected_cost(v: View) -> f32 {
    var total = vec2f(0.0);
    for (var q = 0u; q * 4u < v.count; q++) {
        let x = policy_and_cost(v, q);
        total += vec2f(dot(x[0], x[1]), sum4(x[0]));
    }
    return total.x / total.y;
}

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = place(ALL, thread(id), 1u).x;
    if index == NONE {
        return;
    }
    let row = row_of(index);
    let weight = now.share / f32(plan[HEADS].y);
    let here = view(index, 0u);
    var cost = 0.0;
    var pulls = vec2f(0.0);
    if row.next != NONE {
        var goal = reward(terms(index));
        if row.next != END {
            goal -= now.alpha * expected_cost(view(row.next, args.frozen));
        }
        let taken = vec2f(stats[args.rows + index].x, stats[2u * args.rows + index].x);
        let residuals = now.alpha * (taken + here.offset.yz) - goal;
        let one = penalty(residuals.x) * weight;
        let two = penalty(residuals.y) * weight;
        pulls = vec2f(one.y, two.y) * now.alpha;
        cost = expected_cost(here);
        losses[index] = vec4f(one.x + two.x, 0.0, weight * now.alpha * cost, max(abs(residuals.x), abs(residuals.y)));
    }
    let d_q = vec4f(1.0, 0.0, 0.0, 0.0) + d_q_offset();
    adjoints[index] = vec4f(0.0);
    adjoints[args.rows + index] = pulls.x * d_q;
    adjoints[2u * args.rows + index] = pulls.y * d_q;
    for (var q = 0u; q * 4u < row.count; q++) {
        let x = policy_and_cost(here, q);
        derivatives[here.at.x + q] = select(vec4f(0.0), weight * now.alpha * x[0] * (x[1] - cost), row.next != NONE);
    }
}
