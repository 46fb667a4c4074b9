//! The baseline for flows and values on trees: the cost of a good way to finish a forest.

use super::Forest;
use super::search::Chain;
use super::tree::{Tree, pair_at};

/// A policy can be no better than the differences between its flows, and the network cannot learn
/// the noise in a purely greedy estimate. Two sweeps take out most of that noise.
const SWEEPS: usize = 2;

/// The mutations added by always merging the pair that neighbour joining would, less what moving
/// subtrees then saves. Only the first `blocks` of sites can favour one tree over another.
pub fn mutations_to_go(forest: &Forest, blocks: usize) -> f64 {
    let (mut rest, mut path, mut total) = (forest.clone(), Vec::new(), 0);
    while rest.trees.len() > 1 {
        let criteria = rest.criteria();
        let least = criteria.iter().copied().fold(f32::INFINITY, f32::min);
        let action = criteria.iter().position(|&q| q == least).unwrap_or(0);
        let (i, j) = pair_at(action);
        total += rest.merge(i, j);
        path.push(action);
    }
    if forest.trees.len() > 3 {
        let mut chain = Chain::new(Tree::from_path(&path), forest.trees.iter().map(|tree| &tree.sets[..blocks]));
        total -= (0..SWEEPS).map(|_| chain.sweep()).take_while(|&saved| saved > 0).sum::<u32>();
    }
    f64::from(total)
}
