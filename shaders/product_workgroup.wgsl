// A layer's product with 64 × 64 tiles staged through workgroup memory, for real GPUs.
// Each of the 64 invocations loads one block of each operand and owns 2 × 2 blocks of the result.

#include blocks

var<workgroup> a_tile: array<mat4x4f, 64>;
var<workgroup> b_tile: array<mat4x4f, 64>;

@compute @workgroup_size(${LANES})
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let t = tile(group.y * ${GRID_WIDTH}u + group.x, 16u, 16u);
    let j = t.j;
    let down = lane / 8u * 2u;
    let across = lane % 8u * 2u;
    let m = t.m + down;
    let n = t.n + across;
    let depth = select(0u, j.k, t.m < j.m && t.n < j.n);
#include tile_sums
    for (var base = 0u; base < depth; base += 4u) {
        let mine = min(base + lane / 16u, depth - 1u);
        a_tile[lane] = a_block(j, t.m + lane % 16u, mine);
        b_tile[lane] = b_block(j, mine, t.n + lane % 16u);
        workgroupBarrier();
        for (var k = 0u; k < min(4u, depth - base); k++) {
#for i in 2
            let a${i} = a_tile[16u * k + down + ${i}u];
            let b${i} = b_tile[16u * k + across + ${i}u];
#end
#include tile_add
        }
        workgroupBarrier();
    }
#include tile_store
}
