// One Adam step on every parameter. `weights` is the copy that the networks read.

#include optimiser
#in gradient: vec4f
#in status: vec4f
#out parameters: vec4f
#out first: vec4f
#out second: vec4f
#out_tensor weights

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let q = thread(id);
    let health = status[HEALTH];
    if q >= args.quads || health.z != 0.0 {
        return;
    }
    let g = gradient[q] * select(health.y, 1.0, q == 0u);
    let m = args.beta1 * first[q] + (1.0 - args.beta1) * g;
    let v = args.beta2 * second[q] + (1.0 - args.beta2) * g * g;
    let rate = select(select(now.rate, now.policy_rate, q < args.policy_end), now.log_z_rate, q == 0u);
    let moved = parameters[q] - rate * m * now.first_correction / (sqrt(v * now.second_correction) + 1e-8);
    first[q] = m;
    second[q] = v;
    parameters[q] = moved;
    set_weights(q, moved);
}
