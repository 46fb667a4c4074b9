// Drives an objective on windows of a trajectory, weighted by λ^length. The objective defines
// `node` and `edge`, and the residual from m to n is node(n) − node(m) + Σ edge, with node = 0 at
// the end. That is a difference of potentials φ(n) − φ(m), so each window costs one subtraction.

#include objective
#out potentials: f32

// A term of the residual and its derivative by the state's outputs.
struct Term { value: f32, derivative: vec4f }

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= item_count() {
        return;
    }
    let item = item_of(index);
    let at = item.first + index;
    var path = 0.0;
    for (var t = 0u; t < item.rows; t++) {
        let row = item.first + t;
        potentials[at + t] = path + node(outputs(row, 0u)).value;
        path += edge(outputs(row, 0u), terms(row)).value;
    }
    potentials[at + item.rows] = path;

    let shortest = min(args.shortest, item.rows);
    let longest = min(args.longest, item.rows);
    var total = 0.0;
    var decay = 1.0;
    for (var size = shortest; size <= longest; size++) {
        total += decay * f32(item.rows - size + 1u);
        decay *= args.lambda;
    }

    var loss = vec4f(0.0);
    var crossing = 0.0;
    for (var t = 0u; t < item.rows; t++) {
        // d loss / d φ(t), from the windows that start at t and those that end there.
        var derivative = 0.0;
        var weight = now.share / (f32(item_count()) * total);
        for (var size = shortest; size <= longest; size++) {
            if t + size <= item.rows {
                let residual = potentials[at + t + size] - potentials[at + t];
                derivative -= weight * penalty(residual).y;
                loss.x += weight * penalty(residual).x;
                loss.w = max(loss.w, abs(residual));
            }
            if size <= t {
                derivative += weight * penalty(potentials[at + t] - potentials[at + t - size]).y;
            }
            weight *= args.lambda;
        }
        crossing -= derivative;
        let row = item.first + t;
        let o = outputs(row, 0u);
        set_adjoint(row, derivative * node(o).derivative + crossing * edge(o, terms(row)).derivative);
    }
    losses[index] = loss;
}
