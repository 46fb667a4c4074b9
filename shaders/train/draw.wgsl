// Draws each item of a batch from the circular replay buffer: (slot, depth, length, 0).
// The first `newest` items come from what has just arrived, and the rest from the whole buffer.

#include batch
#out drawn: vec4u

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let item = thread(id);
    if item >= now.items {
        return;
    }
    let fresh = item < now.newest;
    var result = vec4u(0u);
    // Rejecting depths past a trajectory's end makes transitions equally likely. The last try
    // wraps instead, which favours short trajectories a little and always ends.
    for (var attempt = 0u; attempt < 16u; attempt++) {
        let bits = random(now.key, 16u * item + attempt);
        var age = bits % select(now.filled, now.arrived, fresh);
        if fresh && args.transitions == 0u {
            age = item % now.filled;
        }
        let slot = (now.head + args.capacity - 1u - age) % args.capacity * args.slot_quads;
        let steps = records[slot].x;
        let depth = args.transitions * (scramble(bits) % args.max_steps);
        result = vec4u(slot, depth % steps, steps, 0u);
        if depth < steps {
            break;
        }
    }
    drawn[item] = result;
}
