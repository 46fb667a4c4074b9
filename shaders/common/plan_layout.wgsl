// Where things lie in a plan, the list of states that a pass works on. See src/nn/plan.rs.

const ALL = 0u;
const HEADS = 1u;
const TAILS = 2u;
const NODES = 3u;
const NONE = 0xffffffffu;
const END = 0xfffffffeu;

fn item_at(index: u32) -> u32 {
    return 4u + 3u * index;
}

fn row_at(index: u32) -> u32 {
    return 5u + 3u * index;
}
