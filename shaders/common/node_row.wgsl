// A quad of a subtree's input row: four features, then its leaves as bits. Row = node · items + item.
fn node_input(row: u32, position: u32) -> vec4f {
    let node = row / item_count();
    let quad = max(position, 1u) - 1u;
    if node < args.leaves {
        return select(one_hot(quad, node), vec4f(0.0), position == 0u);
    }
    let at = item_of(row % item_count()).slot + 1u + (node - args.leaves) * args.node_quads;
    return select(bit_quad(at, 1u, quad), features(records[at].x), position == 0u);
}
