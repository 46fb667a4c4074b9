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
// A layer's product with 64 × 64 tiles staged through workgroup memory, for real GPUs. Each of the
// 256 invocations owns one block of the result. A tile holds 16 steps of the sum, each as 16 quads
// side by side, so neighbours read either the same quad or neighbouring ones.
var<workgroup> a_tile: array<vec4f, 256>;
var<workgroup> b_tile: array<vec4f, 256>;

@compute @workgroup_size(${LANES})
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let t = tile(group.y * ${GRID_WIDTH}u + group.x, 16u, 16u);
    let j = t.j;
    let down = lane / 16u;
    let across = lane % 16u;
    let m = t.m + down;
    let n = t.n + across;
    let depth = select(0u, j.k, t.m < j.m && t.n < j.n);
#include tile_sums
    for (var base = 0u; base < depth; base += 4u) {
        let mine = min(base + down % 4u, depth - 1u);
        let at = down % 4u * 64u + across;
        if down < 4u {
            let block = transpose(a_block(j, t.m + across, mine));
#for r in 4
            a_tile[at + ${16 * r}u] = block[${r}];
#end
        } else if down < 8u {
            let block = b_block(j, mine, t.n + across);
#for r in 4
            b_tile[at + ${16 * r}u] = block[${r}];
#end
        }
        workgroupBarrier();
        for (var k = 0u; k < 64u * min(4u, depth - base); k += 32u) {
#for i in 2
            let a${i} = a_tile[k + ${16 * i}u + down];
            let b${i} = b_tile[k + ${16 * i}u + across];
            sum0_0 += mat4x4f(a${i}.x * b${i}, a${i}.y * b${i}, a${i}.z * b${i}, a${i}.w * b${i});
            column0 += b${i};
#end
        }
        workgroupBarrier();
    }
#include tile_store
}
#end
