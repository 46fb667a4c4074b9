// Chooses the few pairs of each forest that the backward pass visits: (entry, slope, node, node).
//
// With at most `picks` pairs, all are kept. Otherwise the pair taken keeps its slope, and the rest
// are drawn by systematic sampling in proportion to |slope|, so the gradient stays unbiased.

#include network
#include records
#include random
#in slopes: vec4f
#out picks: vec4f

fn slope_of(at: u32, index: u32) -> f32 {
    return slopes[at + index / 4u][index % 4u];
}

fn others(at: u32, quad: u32, row: Row) -> vec4f {
    return abs(slopes[at + quad]) * (1.0 - one_hot(quad, row.taken));
}

fn pick(row: Row, index: u32, slope: f32) -> vec4f {
    let nodes = records[row.record + args.actions_at + index].w;
    return vec4f(f32(index), slope, f32((nodes >> 8u) & 0xfffu), f32(nodes >> 20u));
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
            picks[out + done] = pick(row, done, slope_of(at, done));
        }
    } else {
        picks[out] = pick(row, row.taken, slope_of(at, row.taken));
        done = 1u;
        var total = 0.0;
        for (var q = 0u; q * 4u < row.count; q++) {
            total += sum4(others(at, q, row));
        }
        let gap = total / f32(wanted - 1u);
        var point = unit(row.chance) * gap;
        var below = 0.0;
        var quad = 0u;
        while done < wanted && quad * 4u < row.count {
            // The inner loop keeps the common case, passing over a quad, free of stores.
            var w = others(at, quad, row);
            while below + sum4(w) <= point && (quad + 1u) * 4u < row.count {
                below += sum4(w);
                quad++;
                w = others(at, quad, row);
            }
            if !(below + sum4(w) > point) {
                break;
            }
            let passed = vec3f(w.x, w.x + w.y, w.x + w.y + w.z) + below <= vec3f(point);
            let chosen = min(4u * quad + u32(passed.x) + u32(passed.y) + u32(passed.z), row.count - 1u);
            picks[out + done] = pick(row, chosen, sign(slope_of(at, chosen)) * gap);
            point += gap;
            done++;
        }
    }
    for (; done < wanted; done++) {
        picks[out + done] = pick(row, 0u, 0.0);
    }
}
