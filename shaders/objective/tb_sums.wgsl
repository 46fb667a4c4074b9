// The first half of Trajectory Balance: Σ (log π − r/α) over each trajectory. A solved log Z takes
// up any constant, so the whole nats of the first trajectory are then taken off every one, exactly.

#include objective
#out sums: f32

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    if thread(id) >= item_count() {
        return;
    }
    let item = item_of(thread(id));
    var sum = 0.0;
    for (var row = item.first; row < item.first + item.rows; row++) {
        sum += log_pi(outputs(row, 0u)) - args.correction * terms(row).log_pb;
    }
    let first = item_of(0u);
    let end = terms(item.first + item.rows - 1u);
    let nats = end.whole - i32(args.solved) * terms(first.first + first.rows - 1u).whole;
    sums[thread(id)] = sum + (f32(nats) + end.fraction) / now.alpha;
}
