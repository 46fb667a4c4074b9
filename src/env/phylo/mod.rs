//! Phylogenetic trees under parsimony: merge two trees of a forest until one is left.
//! The energy is the number of mutations over a scale C.

mod completion;
mod features;
mod fitch;
mod lookahead;
mod search;
pub mod tree;

use std::sync::{Arc, OnceLock};

use self::fitch::Block;
use self::lookahead::{Odds, Sisters};
use self::tree::{Taxa, Tree, pair_at, pair_index};
use super::{Environment, LocalSearch, Observation, Shape};
use crate::error::{Result, require};
use crate::formats::alignment::Alignment;
use crate::formats::newick;
use crate::named::named_enum;
use crate::random::Rng;

named_enum! {
    /// What a gap in an alignment means.
    Gaps { Missing = "missing", FifthState = "fifth-state" }
}

named_enum! {
    /// What P_B is uniform over: a state's parents, or an object's whole paths.
    Backward { Parents = "parents", Paths = "paths" }
}

impl Backward {
    /// P_B splits a tree of `taxa` leaves in proportion to this. By the hook length formula, the
    /// share of a forest's merge orders that end at a root is that tree's share of internal nodes.
    fn weight(self, taxa: usize) -> f64 {
        match self {
            Self::Parents => f64::from(taxa > 1),
            Self::Paths => (taxa - 1) as f64,
        }
    }
}

/// A local search starts at this multiple of the temperature, so that it can leave an island of
/// good trees, and has cooled by half way.
const REHEAT: f64 = 2.5;

#[derive(Clone)]
struct Subtree {
    node: usize,
    taxa: Taxa,
    size: usize,
    /// The mutations at its root.
    cost: u32,
    sets: Arc<[Block]>,
}

#[derive(Clone)]
pub struct Forest {
    /// In order of their first taxa.
    trees: Vec<Subtree>,
    /// The Fitch distance of each pair, by action.
    distances: Vec<u32>,
    merges: Vec<[usize; 2]>,
    /// The mutations in its completion, once the lookahead or the baseline has needed one.
    to_go: OnceLock<u32>,
}

impl Forest {
    /// Merges trees i < j and returns the mutations at the new root. Only its distances are new.
    fn merge(&mut self, i: usize, j: usize) -> u32 {
        let (count, cost) = (self.trees.len(), self.distances[pair_index(i, j)]);
        self.to_go.take();
        let right = self.trees.remove(j);
        let left = &mut self.trees[i];
        let mut sets: Arc<[Block]> = Arc::from(&*left.sets);
        fitch::join(&left.sets, &right.sets, Arc::make_mut(&mut sets));
        self.merges.push([left.node, right.node]);
        let node = count + 2 * self.merges.len() - 2;
        *left = Subtree { node, taxa: left.taxa.union(right.taxa), size: left.size + right.size, cost, sets };

        for later in j + 1..count {
            let (from, to) = (pair_index(0, later), pair_index(0, later - 1));
            self.distances.copy_within(from..from + j, to);
            self.distances.copy_within(from + j + 1..from + later, to + j);
        }
        self.distances.truncate(pair_index(0, count - 1));
        for other in (0..count - 1).filter(|&other| other != i) {
            self.distances[pair_index(other.min(i), other.max(i))] =
                fitch::distance(&self.trees[i].sets, &self.trees[other].sets);
        }
        cost
    }

    /// Each pair i < j with its distance, in order of action.
    #[inline(always)]
    fn each_pair(&self, mut visit: impl FnMut(usize, usize, u32)) {
        for j in 1..self.trees.len() {
            for (i, &distance) in self.distances[pair_index(0, j)..][..j].iter().enumerate() {
                visit(i, j, distance);
            }
        }
    }

    /// The neighbour-joining criterion of each pair: q = d − (row sum i + row sum j − 2d)/(k − 2).
    fn criteria(&self) -> Vec<f32> {
        let mut sums = vec![0u32; self.trees.len()];
        self.each_pair(|i, j, d| {
            sums[i] += d;
            sums[j] += d;
        });
        let share = 1.0 / (self.trees.len().max(3) - 2) as f32;
        let mut criteria = Vec::with_capacity(self.distances.len());
        self.each_pair(|i, j, d| criteria.push(d as f32 - (sums[i] + sums[j] - 2 * d) as f32 * share));
        criteria
    }
}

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

    /// A path to the tree in Newick text. An unrooted tree is rooted on an edge at its top.
    pub fn parse(&self, text: &str, rng: &mut Rng) -> Result<Vec<usize>> {
        let merges = newick::parse(text, &self.names, &[])?.merges();
        let children =
            merges.ok_or_else(|| crate::error::input!("it has a polytomy. Resolve it into a binary tree"))?;
        Ok(Tree { root: self.names.len() + children.len() - 1, children }.path(self.backward, rng))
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
