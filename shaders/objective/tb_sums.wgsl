// The first half of Trajectory Balance: Σ (log π − r/α) over each trajectory, plus the baseline
// of the initial state, so that the learned part of log Z is small.

#include objective
#out sums: f32

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    if thread(id) >= item_count() {
        return;
    }
    let item = item_of(thread(id));
    var sum = baseline(terms(item.first));
    for (var row = item.first; row < item.first + item.rows; row++) {
        sum += log_pi(outputs(row, 0u)) - reward(terms(row)) / now.alpha;
    }
    sums[thread(id)] = sum;
}
