//! The baseline for flows and values on trees: the cost of finishing a forest greedily.

use super::Forest;
use super::tree::pair_at;

/// The mutations added by always merging the pair that neighbour joining would.
pub fn mutations_to_go(forest: &Forest) -> f64 {
    let mut forest = forest.clone();
    let mut total = 0;
    while forest.trees.len() > 1 {
        let criteria = forest.criteria();
        let least = criteria.iter().copied().fold(f32::INFINITY, f32::min);
        let (i, j) = pair_at(criteria.iter().position(|&q| q == least).unwrap_or(0));
        total += forest.merge(i, j);
    }
    f64::from(total)
}
