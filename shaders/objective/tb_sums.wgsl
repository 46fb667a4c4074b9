// The first half of Trajectory Balance: Σ (log π − r/α) over each trajectory. A solved log Z takes
// up any constant, so the whole nats of the first trajectory are then taken off every one, exactly.

#include objective
#include crew
#out sums: f32

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u) {
    let me = member(id, group);
    let item = item_of(min(me.x, item_count() - 1u));
    var part = 0.0;
    for (var row = item.first + me.y; row < item.first + item.rows; row += ${CREW}u) {
        part += log_pi(outputs(row, 0u)) - args.correction * terms(row).log_pb;
    }
    let sum = crew_sum(me.y, part);
    if me.x >= item_count() || me.y > 0u {
        return;
    }
    let first = item_of(0u);
    let end = terms(item.first + item.rows - 1u);
    let nats = end.whole - i32(args.solved) * terms(first.first + first.rows - 1u).whole;
    sums[me.x] = sum + (f32(nats) + end.fraction) / now.alpha;
}
