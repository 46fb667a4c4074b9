// Trajectory Balance: δ = log Z + Σ (log π − r/α).
// log Z is parameter 0, or is solved so that the batch's loss is least. With V(s₀) = α·log Z as its
// only value, pcl's residual is −α·δ, so this serves that too.

#include objective
#include crew
#in sums: f32
#in parameters: f32

// The mean makes the squared loss least. For Huber's, reweighting by ℓ′(δ)/δ converges from there.
fn solve(lane: u32, items: u32) -> f32 {
    var log_z = -sums[0];
    for (var turn = 0u; turn < select(1u, ${SOLVER_TURNS}u, args.huber > 0.0); turn++) {
        var part = vec4f(0.0);
        // FXC refuses the barriers of the turns unless all members make this loop equally often.
        for (var first = 0u; first < items; first += ${CREW}u) {
            let residual = log_z + sums[min(first + lane, items - 1u)];
            let weight = select(1.0, args.huber / max(abs(residual), 1e-30), turn > 0u && abs(residual) > args.huber);
            part += select(0.0, weight, first + lane < items) * vec4f(residual, 1.0, 0.0, 0.0);
        }
        let total = tally(lane, part).total;
        log_z -= total.x / total.y;
    }
    return log_z;
}

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u) {
    let me = member(id, group);
    let index = me.x;
    let items = item_count();
    var log_z = parameters[0];
    if args.solved != 0u {
        log_z = solve(me.y, items);
    }
    if index >= items {
        return;
    }
    let scale = select(1.0, now.alpha, args.in_rewards != 0u);
    let residual = scale * (log_z + sums[index]);
    let loss = penalty(residual) * vec2f(1.0, scale) * now.share / f32(items);
    let item = item_of(index);
    for (var row = item.first + me.y; row < item.first + item.rows; row += ${CREW}u) {
        set_adjoint(row, loss.y * D_LOG_PI);
    }
    if me.y == 0u {
        losses[index] = vec4f(loss.x, select(loss.y, 0.0, args.solved != 0u), 0.0, abs(residual));
    }
}
