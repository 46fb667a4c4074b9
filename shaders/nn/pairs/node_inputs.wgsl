// A subtree's input row: four features, then its leaves as bits. Row = node · items + item.

#include network
#include records
#out_tensor inputs

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let p = place(NODES, thread(id), args.width);
    if p.x == NONE {
        return;
    }
    let node = p.x / item_count();
    let quad = max(p.y, 1u) - 1u;
    var x = select(one_hot(quad, node), vec4f(0.0), p.y == 0u);
    if node >= args.leaves {
        let at = item_of(p.x % item_count()).slot + 1u + (node - args.leaves) * args.node_quads;
        x = select(bit_quad(at, 1u, quad), features(records[at].x), p.y == 0u);
    }
    set_inputs(p.x * args.width + p.y, x);
}
