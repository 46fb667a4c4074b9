//! A good way to finish a forest. Its cost is the baseline for flows and values, and the moves
//! that lead away from it tell the policy which trees belong together.

use super::forest::Forest;
use super::search::Regrafter;
use super::tree::{Tree, pair_at};

/// A policy can be no better than the differences between its flows, and the network cannot learn
/// the noise in a purely greedy estimate. Two sweeps take out most of that noise.
const SWEEPS: usize = 2;

/// Always merges the pair that neighbour joining would, and then moves subtrees while that saves
/// mutations. Only the first `blocks` of sites can favour one tree over another.
///
/// Returns the mutations added, and the tree over the forest's trees. With more than three trees, `priced` hears of every pruning.
pub fn complete(forest: &Forest, blocks: usize, priced: impl FnMut(usize, &[usize], &[u32])) -> (u32, Tree) {
    let (mut rest, mut path, mut total) = (forest.clone(), Vec::new(), 0);
    while rest.trees.len() > 1 {
        let criteria = rest.criteria();
        let least = criteria.iter().copied().fold(f32::INFINITY, f32::min);
        let action = criteria.iter().position(|&q| q == least).unwrap_or(0);
        let (i, j) = pair_at(action);
        total += rest.merge(i, j);
        path.push(action);
    }
    if forest.trees.len() <= 3 {
        return (total, Tree::from_path(&path));
    }
    let mut chain = Regrafter::new(Tree::from_path(&path), forest.trees.iter().map(|tree| &tree.sets[..blocks]));
    (total - chain.improve(SWEEPS, priced), chain.tree().clone())
}
