// Trajectory Balance: δ = log Z + Σ (log π − r/α).
// log Z is parameter 0, or is solved so that the batch's loss is least.

#include objective
#in sums: f32
#in parameters: f32

// The mean makes the squared loss least. For Huber's, reweighting by ℓ′(δ)/δ converges from there.
fn solve(items: u32) -> f32 {
    var log_z = -sums[0];
    for (var turn = 0u; turn < select(1u, ${SOLVER_TURNS}u, args.huber > 0.0); turn++) {
        var total = vec2f(0.0);
        for (var i = 0u; i < items; i++) {
            let residual = log_z + sums[i];
            let weight = select(1.0, args.huber / max(abs(residual), 1e-30), turn > 0u && abs(residual) > args.huber);
            total += weight * vec2f(residual, 1.0);
        }
        log_z -= total.x / total.y;
    }
    return log_z;
}

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    let items = item_count();
    if index >= items {
        return;
    }
    var log_z = parameters[0];
    if args.solved != 0u {
        log_z = solve(items);
    }
    let residual = log_z + sums[index];
    let loss = penalty(residual) * now.share / f32(items);
    let item = item_of(index);
    for (var row = item.first; row < item.first + item.rows; row++) {
        set_adjoint(row, loss.y * D_LOG_PI);
    }
    losses[index] = vec4f(loss.x, select(loss.y, 0.0, args.solved != 0u), 0.0, abs(residual));
}
