// Inside a pair kernel on a software adapter: both layers for the pair in `entry`, given context0.. and `row`.
//
//   z = relu(W·f + uᵢ + uⱼ + vᵢ ⊙ vⱼ + context),   h = relu(H·z + b)
        let f0 = entry.features[0];
        let f1 = entry.features[1];
        let f2 = entry.features[2];
        let f3 = entry.features[3];
        let left = node_row(entry.left, row.item, items) * ${3 * PAIR}u;
        let right = node_row(entry.right, row.item, items) * ${3 * PAIR}u;
#for j in PAIR
let z${j} = max(vec4f(0.0), context${j} + nodes(left + ${j}u) + nodes(right + ${j}u)
            + nodes(left + ${PAIR + j}u) * nodes(right + ${PAIR + j}u) + first12_${j} * f3.x
#for k in 3
            + mat4x4f(first${4 * k}_${j}, first${4 * k + 1}_${j}, first${4 * k + 2}_${j}, first${4 * k + 3}_${j}) * f${k}
#end
        );
#end
#for j in PAIR
let h${j} = max(vec4f(0.0), second${4 * PAIR}_${j}
#for k in PAIR
            + mat4x4f(second${4 * k}_${j}, second${4 * k + 1}_${j}, second${4 * k + 2}_${j}, second${4 * k + 3}_${j}) * z${k}
#end
        );
#end
