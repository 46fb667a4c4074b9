//! A Markov chain on trees, whose states are replayed so that the policy does not drop a region.

use super::fitch::{self, Block};
use super::tree::Tree;
use crate::random::Rng;

const NO_PARENT: usize = usize::MAX;

pub struct Chain {
    tree: Tree,
    parents: Vec<usize>,
    blocks: usize,
    /// For each node, the Fitch sets of the subtree below it, and of everything else.
    down: Vec<Vec<Block>>,
    up: Vec<Vec<Block>>,
}

impl Chain {
    pub fn new<'a>(tree: Tree, leaves: impl Iterator<Item = &'a [Block]>) -> Self {
        let mut down: Vec<_> = leaves.map(<[Block]>::to_vec).collect();
        down.resize(2 * tree.taxa() - 1, down[0].clone());
        let mut chain =
            Self { parents: vec![NO_PARENT; down.len()], blocks: down[0].len(), up: down.clone(), down, tree };
        for node in chain.tree.below(chain.tree.root).into_iter().rev() {
            for child in chain.tree.children_of(node).into_iter().flatten() {
                chain.parents[child] = node;
            }
            chain.refresh(node);
        }
        chain
    }

    fn refresh(&mut self, node: usize) {
        if let Some([a, b]) = self.tree.children_of(node) {
            let mut sets = std::mem::take(&mut self.down[node]);
            fitch::join(&self.down[a], &self.down[b], &mut sets);
            self.down[node] = sets;
        }
    }

    fn refresh_upwards(&mut self, mut node: usize) {
        while node != NO_PARENT {
            self.refresh(node);
            node = self.parents[node];
        }
    }

    fn sibling(&self, node: usize) -> usize {
        self.tree.children[self.parents[node] - self.tree.taxa()].iter().sum::<usize>() - node
    }

    /// Puts `new` where `old` hangs.
    fn replace(&mut self, old: usize, new: usize) {
        let (parent, taxa) = (self.parents[old], self.tree.taxa());
        if parent == NO_PARENT {
            self.tree.root = new;
        } else {
            self.tree.children[parent - taxa] = [self.sibling(old), new];
        }
        self.parents[new] = parent;
    }

    fn any_edge(&self, rng: &mut Rng) -> usize {
        let node = rng.below(self.parents.len() - 1);
        node + usize::from(node >= self.tree.root)
    }

    /// One Gibbs step: prunes a random subtree, and grafts it onto an edge drawn in proportion to
    /// exp(−mutations / temperature).
    pub fn regraft(&mut self, temperature: f64, rng: &mut Rng) {
        let pruned = self.any_edge(rng);
        let (joint, sibling) = (self.parents[pruned], self.sibling(pruned));
        self.replace(joint, sibling);
        self.refresh_upwards(self.parents[sibling]);

        let edges = self.tree.below(self.tree.root);
        let mut costs = vec![fitch::distance(&self.down[edges[0]], &self.down[pruned])];
        for &node in &edges[1..] {
            let (parent, sibling) = (self.parents[node], self.sibling(node));
            let mut above = std::mem::take(&mut self.up[node]);
            if parent == self.tree.root {
                above.copy_from_slice(&self.down[sibling][..self.blocks]);
            } else {
                fitch::join(&self.up[parent], &self.down[sibling], &mut above);
            }
            costs.push(fitch::graft_cost(&self.down[node], &above, &self.down[pruned]));
            self.up[node] = above;
        }
        let least = costs.iter().copied().min().unwrap_or(0);
        let weights: Vec<_> = costs.iter().map(|&cost| (-f64::from(cost - least) / temperature).exp()).collect();

        let target = edges[rng.weighted(&weights)];
        let taxa = self.tree.taxa();
        self.replace(target, joint);
        self.tree.children[joint - taxa] = [target, pruned];
        self.parents[target] = joint;
        self.refresh_upwards(joint);
    }

    /// The tree with its root on a uniformly random edge, which leaves its score as it is.
    pub fn rerooted(mut self, rng: &mut Rng) -> Tree {
        let (root, taxa) = (self.tree.root, self.tree.taxa());
        // The root's two edges are one edge of the unrooted tree.
        let twin = self.tree.children[root - taxa][0];
        let edge = std::iter::repeat_with(|| self.any_edge(rng)).find(|&node| node != twin).unwrap_or(twin);
        let (mut node, mut turned) = (edge, Vec::new());
        while self.parents[node] != root {
            turned.push((self.parents[node], self.sibling(node)));
            node = self.parents[node];
        }
        let mut rest = self.sibling(node);
        for (ancestor, kept) in turned.into_iter().rev() {
            self.tree.children[ancestor - taxa] = [kept, rest];
            rest = ancestor;
        }
        self.tree.children[root - taxa] = [edge, rest];
        self.tree
    }
}
