// The pair scorer's backward pass for each picked pair. It recomputes the activations and leaves
// one row of [f, z, h, dz, dh, derivative], from which the product kernels form the weight gradients.

#include network
#include records
#in picks: vec4f
#in_tensor weights
#in_tensor nodes
#in_tensor heads
#out_tensor trace

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let total = plan[args.span].y * args.picks;
    let begin = thread(id) * ${ROWS}u;
#include pair_weights
    for (var index = begin; index < min(begin + ${ROWS}u, total); index++) {
        let row = row_of(index / p.picks);
        let pick = picks[index];
        let entry = pair_of(row.record + p.actions_at + u32(pick.x));
#for j in PAIR
        let context${j} = heads(index / p.picks * ${PAIR + 1}u + ${j + 1}u);
#end
#include pair_layers
        let derivative = ${GAIN}.0 * pick.y;
        let out = index * ${4 * PAIR + 5}u;
#for j in 4
        set_trace(out + ${j}u, f${j});
#end
#for j in PAIR
        let dh${j} = select(vec4f(0.0), derivative * last${4 + PAIR + j}, h${j} > vec4f(0.0));
        set_trace(out + ${4 + j}u, z${j});
        set_trace(out + ${4 + PAIR + j}u, h${j});
        set_trace(out + ${4 + 3 * PAIR + j}u, dh${j});
#end
#for k in PAIR
        let dz${k} = derivative * last${4 + k}
#for j in PAIR
#if SOFTWARE
            + dh${j} * mat4x4f(second${4 * k}_${j}, second${4 * k + 1}_${j}, second${4 * k + 2}_${j}, second${4 * k + 3}_${j})
#else
            + dh${j} * second_block(${k}u, ${j}u)
#end
#end
        ;
        set_trace(out + ${4 + 2 * PAIR + k}u, select(vec4f(0.0), dz${k}, z${k} > vec4f(0.0)));
#end
        set_trace(out + ${4 + 4 * PAIR}u, vec4f(derivative, 0.0, 0.0, 0.0));
    }
}

fn second_block(k: u32, j: u32) -> mat4x4f {
    let at = args.second_at + k * ${4 * PAIR}u + j;
    return mat4x4f(weights(at), weights(at + ${PAIR}u), weights(at + ${2 * PAIR}u), weights(at + ${3 * PAIR}u));
}
