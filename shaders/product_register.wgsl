// A layer's product with each invocation's tile held in registers: the fast one on software
// adapters, where a memory access costs far more than arithmetic.

#include blocks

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
