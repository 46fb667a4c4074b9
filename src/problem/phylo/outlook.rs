//! A completion of the forest that is repaired after each merge, and not found anew.
//!
//! It is an unrooted tree whose leaves are the forest's trees. Merging two that are sisters in it
//! changes no price. Any other merge moves one to the other, and subtrees are then regrafted while
//! that saves mutations. The result depends on the path, so the policy does too; weights stay exact.

use super::fitch::Block;
use super::lookahead::Odds;
use super::sides::{Prices, Sides, price};
use super::tree::Tree;
use super::unrooted::{NONE, Unrooted};

/// Rounds of regrafting after a repair.
const SWEEPS: usize = 2;

/// How regrafts are priced.
pub struct Pricing {
    odds: Odds,
    /// The search outward from a subtree stops at edges that cost this much more than the best.
    reach: u32,
    /// The weight of the edges that it does not get to. Any more, and the policy's rare slips there swamp its loss.
    floor: f32,
}

impl Pricing {
    /// `temperature` is the mutations in one nat.
    pub fn new(temperature: f64) -> Self {
        let reach = (12.0 * temperature).max(10.0);
        Self { odds: Odds::new(temperature), reach: reach as u32, floor: libm::exp(-22.0) as f32 }
    }
}

#[derive(Clone)]
pub struct Outlook {
    tree: Unrooted,
    /// The node of each of the forest's trees, and its row of `weights`.
    places: Vec<(usize, usize)>,
    sets: Sides,
    /// The number of each side's edge.
    edges: Vec<usize>,
    /// For each of the forest's trees, the target's weight of moving it to each edge.
    weights: Vec<f32>,
}

impl Outlook {
    /// From a tree over the taxa, with each one's sets.
    pub fn new(tree: &Tree, leaves: &[Vec<Block>], pricing: &Pricing) -> Self {
        let (taxa, sets, tree) = (leaves.len(), Sides::new(leaves), Unrooted::of(tree));
        let (nodes, places) = (tree.neighbours.len(), (0..taxa).map(|taxon| (taxon, taxon)).collect());
        let mut this = Self { tree, places, sets, edges: vec![0; 3 * nodes], weights: vec![0.0; taxa * nodes] };
        this.improve(pricing, 8);
        this
    }

    /// One side of every edge, wholes before their parts.
    fn outward(&self) -> Vec<usize> {
        self.tree.within(self.tree.opposite(3 * self.places[0].0))
    }

    /// Works out the sets of every side, and numbers the edges.
    fn refresh(&mut self) {
        let outward = self.outward();
        self.sets.refresh(&self.tree, &outward);
        for (edge, &side) in outward.iter().enumerate() {
            (self.edges[side], self.edges[self.tree.opposite(side)]) = (edge, edge);
        }
    }

    fn row(&mut self, row: usize) -> &mut [f32] {
        let width = self.tree.neighbours.len();
        &mut self.weights[row * width..][..width]
    }

    /// Regrafts subtrees while that saves mutations, and then prices the moves of the forest's trees.
    fn improve(&mut self, pricing: &Pricing, sweeps: usize) {
        let mut prices = Prices::default();
        self.refresh();
        for _ in 0..sweeps {
            let mut moved = false;
            for side in self.outward().into_iter().chain([3 * self.places[0].0]) {
                price(&self.tree, &self.sets, side, pricing.reach, &mut prices);
                if let Some(best) = (0..prices.costs.len()).min_by_key(|&i| prices.costs[i]).filter(|&best| best > 0) {
                    self.tree.regraft(side, prices.sides[best]);
                    self.refresh();
                    moved = true;
                }
            }
            if !moved {
                break;
            }
        }
        self.weights.fill(0.0);
        (0..self.places.len()).for_each(|tree| self.weigh(tree, pricing, &mut prices));
    }

    fn weigh(&mut self, tree: usize, pricing: &Pricing, prices: &mut Prices) {
        let (node, row) = self.places[tree];
        price(&self.tree, &self.sets, 3 * node, pricing.reach, prices);
        self.row(row).fill(0.0);
        let least = prices.costs.iter().copied().min().unwrap_or(0);
        for (index, (&side, &cost)) in prices.sides.iter().zip(&prices.costs).enumerate() {
            // The first two are one edge once the tree is pruned, so each holds half its weight.
            let (edge, share) = (self.edges[side], if index < 2 { 0.5 } else { 1.0 });
            self.row(row)[edge] = share * pricing.odds.of(cost - least).max(pricing.floor);
        }
    }

    fn are_sisters(&self, i: usize, j: usize) -> bool {
        self.tree.viewer(3 * self.places[i].0) == self.tree.viewer(3 * self.places[j].0)
    }

    /// Follows the forest's merge of trees i < j, of which it has more than three.
    pub fn merge(&mut self, i: usize, j: usize, pricing: &Pricing) {
        let ((left, left_row), (right, right_row), is_planned) =
            (self.places[i], self.places[j], self.are_sisters(i, j));
        let gone = [left, right].map(|node| self.edges[3 * node]);
        if !is_planned {
            let moves_left = self.row(left_row)[gone[1]] >= self.row(right_row)[gone[0]];
            let (moved, target) = if moves_left { (left, right) } else { (right, left) };
            self.tree.regraft(3 * moved, 3 * target);
        }
        // Their parent becomes a leaf.
        let joint = self.tree.viewer(3 * left);
        let rest = self.tree.neighbours[joint].into_iter().find(|&node| node != left && node != right).unwrap_or(NONE);
        self.edges[3 * joint] = self.edges[self.tree.side(joint, rest)];
        self.tree.neighbours[joint] = [rest, NONE, NONE];
        self.sets.join([3 * left, 3 * right], 3 * joint);
        self.places[i].0 = joint;
        self.places.remove(j);
        if !is_planned {
            return self.improve(pricing, SWEEPS);
        }
        for row in self.weights.chunks_mut(self.tree.neighbours.len()) {
            gone.iter().for_each(|&edge| row[edge] = 0.0);
        }
        self.weigh(i, pricing, &mut Prices::default());
    }

    /// For each two of the forest's trees, the probability that the first is the second's sister,
    /// were the rest of the completion to stay as it is.
    pub fn sisters(&self, pricing: &Pricing) -> Vec<f32> {
        let (width, trees) = (self.tree.neighbours.len(), self.places.len());
        let pendant: Vec<_> = self.places.iter().map(|&(node, _)| self.edges[3 * node]).collect();
        let mut chances = Vec::with_capacity(trees * trees);
        for &(node, row) in &self.places {
            let weights = &self.weights[row * width..][..width];
            let sums = weights.chunks(8).fold([0.0; 8], |mut sums, part| {
                sums.iter_mut().zip(part).for_each(|(sum, x)| *sum += x);
                sums
            });
            let scale = sums.iter().sum::<f32>().max(1e-30).recip();
            let halves = self
                .tree
                .parts(self.tree.opposite(3 * node))
                .map_or([NONE; 2], |parts| parts.map(|side| self.edges[side]));
            let whole = |edge: usize| if halves.contains(&edge) { 2.0 * scale } else { scale };
            chances.extend(pendant.iter().map(|&edge| (weights[edge] * whole(edge)).max(pricing.floor)));
        }
        chances
    }

    /// The completion, over the forest's trees in their order.
    pub fn tree(&self) -> Tree {
        let index = |node| self.places.iter().position(|place| place.0 == node).unwrap_or(0);
        self.tree.rooted(3 * self.places[0].0, index)
    }

    pub fn bytes(&self) -> usize {
        self.sets.bytes() + size_of_val(&self.weights[..])
    }
}
