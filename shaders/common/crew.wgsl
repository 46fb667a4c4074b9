// A crew is the CREW invocations that share one row: one on a software adapter, and a workgroup on
// a GPU. Its sums are in a fixed order. All of a crew must call these together, so a crew with no
// row goes on with nothing to add, and does not return.

// The crew's number, and this invocation's place in it.
fn member(id: vec3u, group: vec3u) -> vec2u {
#if SOFTWARE
    return vec2u(thread(id), 0u);
#else
    return vec2u(group.y * ${GRID_WIDTH}u + group.x, id.x % ${CREW}u);
#end
}

// The start and the end of this member's share of `count` things.
fn share_of(lane: u32, count: u32) -> vec2u {
    let each = (count + ${CREW}u - 1u) / ${CREW}u;
    return min(vec2u(lane, lane + 1u) * each, vec2u(count));
}

// Of the members' x: the sum over those before this one, the sum over all, and the most of x.w.
struct Tally { before: vec3f, total: vec3f, most: f32 }

#if SOFTWARE
fn tally(lane: u32, x: vec4f) -> Tally {
    return Tally(vec3f(0.0), x.xyz, x.w);
}
#else
var<workgroup> singles: array<vec4f, 64>;
var<workgroup> eights: array<vec4f, 8>;

fn tally(lane: u32, x: vec4f) -> Tally {
    singles[lane] = x;
    workgroupBarrier();
    var before = vec3f(0.0);
    var sum = vec4f(0.0, 0.0, 0.0, x.w);
    for (var i = 0u; i < 8u; i++) {
        let other = singles[lane / 8u * 8u + i];
        before += select(vec3f(0.0), other.xyz, i < lane % 8u);
        sum = vec4f(sum.xyz + other.xyz, max(sum.w, other.w));
    }
    if lane % 8u == 0u {
        eights[lane / 8u] = sum;
    }
    workgroupBarrier();
    sum = vec4f(0.0, 0.0, 0.0, sum.w);
    for (var i = 0u; i < 8u; i++) {
        let other = eights[i];
        before += select(vec3f(0.0), other.xyz, i < lane / 8u);
        sum = vec4f(sum.xyz + other.xyz, max(sum.w, other.w));
    }
    return Tally(before, sum.xyz, sum.w);
}
#end

fn crew_sum(lane: u32, x: f32) -> f32 {
    return tally(lane, vec4f(x, 0.0, 0.0, 0.0)).total.x;
}

fn crew_most(lane: u32, x: f32) -> f32 {
    return tally(lane, vec4f(0.0, 0.0, 0.0, x)).most;
}
