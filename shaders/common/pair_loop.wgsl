// Inside a pair kernel on a GPU: the layers of pair_layers, as a loop over the quads of z, so that
// only h stays in registers. Every invocation reads the same weights, from a buffer. It leaves h0..
// and `total` = last·[f, z, h]. With TRACE it also stores z, and notes in `open` where z > 0.
        let left = (entry.left * items + row.item) * ${3 * PAIR}u;
        let right = (entry.right * items + row.item) * ${3 * PAIR}u;
        var total = vec4f(0.0);
#for j in 4
        let f${j} = entry.features[${j}];
        total += weights[p.last_at + ${j}u] * f${j};
#end
#for j in PAIR
        var h${j} = weights[p.second_at + ${4 * PAIR * PAIR + j}u];
#end
        for (var k = 0u; k < ${PAIR}u; k++) {
            var z = nodes(left + ${PAIR}u + k) * nodes(right + ${PAIR}u + k);
            z += context(index, k) + nodes(left + k) + nodes(right + k) + weights[p.first_at + ${12 * PAIR}u + k] * f3.x;
#for i in 3
            z += weight_block(p.first_at + ${4 * i * PAIR}u + k) * f${i};
#end
            z = max(z, vec4f(0.0));
            total += weights[p.last_at + 4u + k] * z;
#if TRACE
            set_trace(out + 4u + k, z);
            open |= vec4u(z > vec4f(0.0)) << vec4u(k);
#end
#for j in PAIR
            h${j} += weight_block(p.second_at + k * ${4 * PAIR}u + ${j}u) * z;
#end
        }
#for j in PAIR
        h${j} = max(h${j}, vec4f(0.0));
        total += weights[p.last_at + ${4 + PAIR + j}u] * h${j};
#end
