// The products of a dense layer, in either family of kernels.

#include blocks

#if SOFTWARE
// A layer's product with each invocation's tile held in registers: the fast one on software
// adapters, where a memory access costs far more than arithmetic.
@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let t = tile(thread(id), ${HIGH}u, ${WIDE}u);
    let j = t.j;
    let m = t.m;
    let n = t.n;
    if m >= j.m || n >= j.n {
        return;
    }
#include tile_sums
    for (var k = 0u; k < j.k; k++) {
#for y in HIGH
        let a${y} = a_block(j, m + ${y}u, k);
#end
#for x in WIDE
        let b${x} = b_block(j, k, n + ${x}u);
#end
#include tile_add
    }
#include tile_store
}
#else
// A layer's product with 64 × 64 tiles staged through workgroup memory, for real GPUs.
// Each of the 64 invocations loads one block of each operand and owns 2 × 2 blocks of the result.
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
#end
