// Adds the slices' partial gradients in a fixed order, and leaves partial sums of squares.
// Quad 0 of the parameters is log Z, whose gradient comes from the objective and is not clipped.

#include optimiser
#in partials: vec4f
#in status: vec4f
#out gradient: vec4f
#out squares: f32

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let p = args;
    let t = thread(id);
    if t >= p.threads {
        return;
    }
    let keep = now.accumulate != 0u;
    var total = 0.0;
    for (var q = t + 1u; q < p.quads; q += p.threads) {
        var sum = vec4f(0.0);
        if keep {
            sum = gradient[q];
        }
        for (var slice = 0u; slice < p.slices; slice++) {
            sum += partials[slice * p.quads + q];
        }
        gradient[q] = sum;
        total += dot(sum, sum);
    }
    squares[t] = total;
    if t == 0u {
        gradient[0] = vec4f(status[LOSSES].y, 0.0, 0.0, 0.0);
    }
}
