// One Adam step on every parameter. `weights` is the copy that the networks read.
// If ROTATED, all but log Z take their gradient from rotate.wgsl and leave their step for it.

#include optimiser
#in gradient: vec4f
#in status: vec4f
#out parameters: vec4f
#out first: vec4f
#out second: vec4f
#out_tensor weights
#if ROTATED
#in_tensor rotated
#out_tensor steps
#end

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let q = thread(id);
    let health = status[HEALTH];
    if q >= args.quads || health.z != 0.0 {
        return;
    }
#if ROTATED
    let g = select(rotated(max(q, 1u)) * health.y, gradient[0], q == 0u);
#else
    let g = gradient[q] * select(health.y, 1.0, q == 0u);
#end
    let m = args.beta1 * first[q] + (1.0 - args.beta1) * g;
    let v = args.beta2 * second[q] + (1.0 - args.beta2) * g * g;
    let rate = select(select(now.rate, now.policy_rate, q < args.policy_end), now.log_z_rate, q == 0u);
    let change = rate * m * now.first_correction / (sqrt(v * now.second_correction) + 1e-8);
    first[q] = m;
    second[q] = v;
#if ROTATED
    if q > 0u {
        set_steps(q, change);
        return;
    }
#end
    let moved = parameters[q] - change;
    parameters[q] = moved;
    set_weights(q, moved);
}
