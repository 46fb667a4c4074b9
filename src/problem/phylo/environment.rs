//! Phylogenetic trees under parsimony: merge two trees of a forest until one is left.
//! The energy is the number of mutations over a scale C.

use std::sync::OnceLock;

use super::forest::{Forest, Subtree};

use super::fitch::Block;
use super::lookahead::{Odds, Sisters};
use super::settings::{Backward, Gaps};
use super::tree::{Taxa, Tree, pair_at, pair_index};
use super::{completion, features, fitch, search};
use crate::env::{Environment, LocalSearch, Observation, Shape};
use crate::error::{Result, require};
use crate::formats::alignment::Alignment;
use crate::formats::newick;
use crate::random::{Rng, Stream};

/// A local search starts at this multiple of the temperature, so that it can leave an island of
/// good trees, and has cooled by half way.
const REHEAT: f64 = 2.5;

pub struct Phylo {
    pub names: Vec<String>,
    /// C, the mutations in one unit of energy.
    pub scale: f64,
    backward: Backward,
    leaves: Forest,
    informative_blocks: usize,
    /// Present if the policy is given a lookahead.
    weights: Option<Odds>,
}

impl Phylo {
    pub fn new(alignment: &Alignment, gaps: Gaps, scale: f64, backward: Backward) -> Result<Self> {
        let taxa = alignment.names.len();
        require!(taxa >= 3, "there are {taxa} sequences, and a choice of tree needs at least 3");

        let (sets, informative_blocks) = fitch::pack(&alignment.rows, gaps == Gaps::FifthState);
        let distances =
            (0..pair_index(0, taxa)).map(pair_at).map(|(i, j)| fitch::distance(&sets[i], &sets[j])).collect();
        let leaf = |(node, sets): (usize, Vec<Block>)| Subtree {
            node,
            taxa: Taxa::of([node]),
            size: 1,
            cost: 0,
            sets: sets.into(),
        };
        let trees = sets.into_iter().enumerate().map(leaf).collect();
        let leaves = Forest { trees, distances, merges: Vec::new(), to_go: OnceLock::new() };
        Ok(Self { names: alignment.names.clone(), scale, backward, leaves, informative_blocks, weights: None })
    }

    /// Gives the policy a [`Sisters`] for the target at temperature `alpha`.
    pub fn look_ahead(&mut self, alpha: f64) {
        self.weights = Some(Odds::new(alpha * self.scale));
    }

    pub fn looks_ahead(&self) -> bool {
        self.weights.is_some()
    }

    /// The blocks of 256 sites that moves of subtrees are priced on.
    pub fn priced_blocks(&self) -> usize {
        self.informative_blocks.max(1)
    }

    pub fn has_informative_sites(&self) -> bool {
        self.informative_blocks > 0
    }

    /// The parsimony score of any tree. A polytomy is taken as it stands, and not at its best resolution.
    pub fn mutations(&self, tree: &newick::Parsed) -> u32 {
        let (mut sets, mut total): (Vec<_>, _) = (self.leaves.trees.iter().map(|leaf| leaf.sets.to_vec()).collect(), 0);
        for children in &tree.children {
            let (joined, mutations) =
                fitch::join_many(&children.iter().map(|&child| &sets[child][..]).collect::<Vec<_>>());
            sets.push(joined);
            total += mutations;
        }
        total
    }

    /// A path to a binary tree.
    pub fn path_to(&self, children: Vec<[usize; 2]>) -> Vec<usize> {
        let tree = Tree { root: self.names.len() + children.len() - 1, children };
        tree.path(self.backward, &mut Rng::new(0, Stream::Backward, 0))
    }
}

impl Environment for Phylo {
    type State = Forest;

    fn shape(&self) -> Shape {
        // The forests on n labelled leaves are the Bessel polynomials at 1: yₙ = (2n − 1)yₙ₋₁ + yₙ₋₂.
        let taxa = self.names.len();
        let (_, states) = (1..taxa).fold((1.0, 1.0), |(before, last), n| (last, (2 * n - 1) as f64 * last + before));
        Shape::pairs(taxa).with_states(states)
    }

    fn start(&self) -> Forest {
        self.leaves.clone()
    }

    fn observe(&self, forest: &Forest, observation: &mut Observation<'_>) {
        let ahead = self.weights.as_ref().map(|weights| Sisters::new(forest, self.priced_blocks(), weights));
        if let Some(ahead) = &ahead {
            forest.to_go.get_or_init(|| ahead.mutations);
        }
        features::observe(forest, self.informative_blocks, ahead.as_ref(), observation);
    }

    fn step(&self, forest: &mut Forest, action: usize) -> f64 {
        let (i, j) = pair_at(action);
        f64::from(forest.merge(i, j)) / self.scale
    }

    fn is_finished(&self, forest: &Forest) -> bool {
        forest.trees.len() == 1
    }

    fn log_backward(&self, forest: &Forest, action: usize) -> f64 {
        let weight = |tree: &Subtree| self.backward.weight(tree.size);
        (weight(&forest.trees[pair_at(action).0]) / forest.trees.iter().map(weight).sum::<f64>()).ln()
    }

    fn reroute(&self, path: &[usize], rng: &mut Rng) -> Vec<usize> {
        Tree::from_path(path).path(self.backward, rng)
    }

    fn describe(&self, forest: &Forest) -> String {
        let trees: Vec<_> =
            forest.trees.iter().map(|tree| newick::write(&self.names, &forest.merges, tree.node)).collect();
        trees.join(" ")
    }

    fn energy_to_go(&self, forest: &Forest) -> f64 {
        let complete = || completion::complete(forest, self.priced_blocks(), |_, _, _| ());
        f64::from(*forest.to_go.get_or_init(complete)) / self.scale
    }
}

impl LocalSearch for Phylo {
    fn advance(&self, path: &[usize], alpha: f64, moves: usize, rng: &mut Rng) -> Vec<usize> {
        let leaves = self.leaves.trees.iter().map(|leaf| &leaf.sets[..self.priced_blocks()]);
        let mut chain = search::Chain::new(Tree::from_path(path), leaves);
        for done in 0..moves {
            let heat = 1.0 + (REHEAT - 1.0) * (1.0 - 2.0 * done as f64 / moves as f64).max(0.0);
            chain.sample(heat * alpha * self.scale, rng);
        }
        chain.rerooted(rng).path(self.backward, rng)
    }
}
