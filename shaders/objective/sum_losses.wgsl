// Adds the batch's losses into status[LOSSES], in a fixed order. The fourth entry is a maximum.

#include step
#include status
#include plan

struct Args {
    per_item: u32,
}

#uniform args: Args
#in losses: vec4f
#out status: vec4f

var<workgroup> parts: array<vec4f, ${LANES}>;

fn combine(a: vec4f, b: vec4f) -> vec4f {
    return vec4f(a.xyz + b.xyz, max(a.w, b.w));
}

@compute @workgroup_size(${LANES})
fn main(@builtin(local_invocation_index) lane: u32) {
    let count = select(plan[HEADS].y, item_count(), args.per_item != 0u);
    var part = vec4f(0.0);
    for (var i = lane; i < count; i += ${LANES}u) {
        part = combine(part, losses[i]);
    }
    parts[lane] = part;
    workgroupBarrier();
    if lane == 0u {
        var total = select(vec4f(0.0), status[LOSSES], now.accumulate != 0u);
        for (var i = 0u; i < ${LANES}u; i++) {
            total = combine(total, parts[i]);
        }
        status[LOSSES] = total;
    }
}
