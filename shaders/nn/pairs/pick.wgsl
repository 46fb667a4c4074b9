// Chooses the few pairs of each forest that the backward pass visits: (entry, derivative, node, node).
//
// With at most `picks` pairs, all are kept. Otherwise the pair taken keeps its derivative, and the rest
// are drawn by systematic sampling in proportion to |derivative|, so the gradient stays unbiased.

#include network
#include records
#include random
#in derivatives: vec4f
#out picks: vec4f

fn derivative_of(at: u32, index: u32) -> f32 {
    return derivatives[at + index / 4u][index % 4u];
}

fn others(at: u32, quad: u32, row: Row) -> vec4f {
    return abs(derivatives[at + quad]) * (1.0 - one_hot(quad, row.taken));
}

fn pick(row: Row, index: u32, derivative: f32) -> vec4f {
    let pair = pair_of(row.record + args.actions_at + index);
    return vec4f(f32(index), derivative, f32(pair.left), f32(pair.right));
}

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = place(args.span, thread(id), 1u).x;
    if index == NONE {
        return;
    }
    let row = row_of(index);
    let at = logits_of(index);
    let wanted = args.picks;
    let out = index * wanted;
    var done = 0u;
    if row.count <= wanted {
        for (; done < row.count; done++) {
            picks[out + done] = pick(row, done, derivative_of(at, done));
        }
    } else {
        picks[out] = pick(row, row.taken, derivative_of(at, row.taken));
        done = 1u;
        var total = 0.0;
        var last = 0u;
        for (var q = 0u; q * 4u < row.count; q++) {
            let width = sum4(others(at, q, row));
            total += width;
            last = select(last, q, width > 0.0);
        }
        let gap = total / f32(wanted - 1u);
        var point = unit(row.chance) * gap;
        var below = 0.0;
        var quad = 0u;
        while done < wanted && total > 0.0 {
            // The inner loop keeps the common case, passing over a quad, free of stores.
            var w = others(at, quad, row);
            while below + sum4(w) <= point && quad < last {
                below += sum4(w);
                quad++;
                w = others(at, quad, row);
            }
            // The last pair with a derivative whose interval starts at or below the point.
            let starts = vec4f(0.0, w.x, w.x + w.y, w.x + w.y + w.z) + below;
            var chosen = 4u * quad;
#for i in 4
            chosen = select(chosen, 4u * quad + ${i}u, starts[${i}] <= point && w[${i}] > 0.0);
#end
            picks[out + done] = pick(row, chosen, sign(derivative_of(at, chosen)) * gap);
            point += gap;
            done++;
        }
    }
    for (; done < wanted; done++) {
        picks[out + done] = pick(row, 0u, 0.0);
    }
}
