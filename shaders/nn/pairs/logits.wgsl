// The pair scorer, fused: logit = GAIN · last·[f, z, h]. A workgroup takes ROWS forests, and its
// invocations share each forest's pairs. A row of `heads` is the value quad, then the context.

#include network
#include records
#in_tensor weights
#in_tensor nodes
#in_tensor heads
#out logits: f32

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let span = plan[args.span];
    let begin = thread(id) / ${LANES}u * ${ROWS}u;
#include pair_weights
    for (var r = begin; r < min(begin + ${ROWS}u, span.y); r++) {
        let row = row_of(span.x + r);
        let out = 4u * logits_of(span.x + r);
#for j in PAIR
        let context${j} = heads((span.x + r) * ${PAIR + 1}u + ${j + 1}u);
#end
        for (var pair = thread(id) % ${LANES}u; pair < row.count; pair += ${LANES}u) {
            let entry = pair_of(row.record + p.actions_at + pair);
#include pair_layers
            logits[out + pair] = ${GAIN}.0 * sum4(last0 * f0 + last1 * f1 + last2 * f2 + last3 * f3
#for j in PAIR
                + last${4 + j} * z${j} + last${4 + PAIR + j} * h${j}
#end
            );
        }
    }
}
