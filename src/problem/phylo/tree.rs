//! Rooted binary trees, and the paths of merges that build them.
//!
//! A forest is ordered by each tree's first taxon, and merging trees i < j is action j(j − 1)/2 + i.

use super::fitch::{self, Block};
use super::settings::Backward;
use crate::env::space::{Event, event_of};
use crate::formats::alignment::MAX_TAXA;
use crate::random::Rng;

/// A set of taxa.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Taxa([u64; MAX_TAXA / 64]);

impl Taxa {
    pub fn of(members: impl IntoIterator<Item = usize>) -> Self {
        let mut set = Self::default();
        members.into_iter().for_each(|taxon| set.0[taxon / 64] |= 1 << (taxon % 64));
        set
    }

    pub fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|w| self.0[w] | other.0[w]))
    }

    pub fn without(self, other: Self) -> Self {
        Self(std::array::from_fn(|w| self.0[w] & !other.0[w]))
    }

    pub fn includes(self, other: Self) -> bool {
        self.union(other) == self
    }

    pub fn event(self) -> Event {
        event_of(self.0)
    }

    pub fn len(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..self.0.len()).flat_map(move |w| crate::math::ones(self.0[w]).map(move |bit| 64 * w + bit))
    }
}

/// The position of the pair i < j.
pub fn pair_index(i: usize, j: usize) -> usize {
    j * (j - 1) / 2 + i
}

pub fn pair_at(index: usize) -> (usize, usize) {
    let j = (8 * index + 1).isqrt().div_ceil(2);
    (index - pair_index(0, j), j)
}

/// Uniformly random merges.
pub fn random_path(taxa: usize, rng: &mut Rng) -> Vec<usize> {
    (2..=taxa).rev().map(|trees| rng.below(pair_index(0, trees))).collect()
}

/// Leaves are nodes 0 to n − 1, and node n + i has `children[i]`.
#[derive(Clone)]
pub struct Tree {
    pub children: Vec<[usize; 2]>,
    pub root: usize,
}

impl Tree {
    pub fn from_path(path: &[usize]) -> Self {
        let taxa = path.len() + 1;
        let mut forest: Vec<_> = (0..taxa).collect();
        let mut children = Vec::with_capacity(path.len());
        for &action in path {
            let (i, j) = pair_at(action);
            children.push([forest[i], forest.remove(j)]);
            forest[i] = taxa + children.len() - 1;
        }
        Self { children, root: forest[0] }
    }

    pub fn taxa(&self) -> usize {
        self.children.len() + 1
    }

    pub fn children_of(&self, node: usize) -> Option<[usize; 2]> {
        node.checked_sub(self.taxa()).map(|index| self.children[index])
    }

    /// The nodes from `top` down, parents before their children.
    pub fn below(&self, top: usize) -> Vec<usize> {
        let mut nodes = Vec::with_capacity(2 * self.taxa());
        nodes.push(top);
        let mut next = 0;
        while let Some(&node) = nodes.get(next) {
            nodes.extend(self.children_of(node).into_iter().flatten());
            next += 1;
        }
        nodes
    }

    /// Its parsimony score, given each leaf's sets.
    pub fn mutations<'a>(&self, leaf: impl Fn(usize) -> &'a [Block]) -> u32 {
        let (taxa, mut total) = (self.taxa(), 0);
        let mut inner = vec![Vec::new(); taxa - 1];
        for node in self.below(self.root).into_iter().rev().filter(|&node| node >= taxa) {
            let children = self.children[node - taxa];
            let owned = children.map(|child| child.checked_sub(taxa).map(|index| std::mem::take(&mut inner[index])));
            let [a, b] = [0, 1].map(|side| owned[side].as_deref().unwrap_or_else(|| leaf(children[side])));
            total += fitch::distance(a, b);
            inner[node - taxa] = vec![Block::default(); a.len()];
            fitch::join(a, b, &mut inner[node - taxa]);
        }
        total
    }

    /// The taxa under each node.
    pub fn clades(&self) -> Vec<Taxa> {
        let mut clades = vec![Taxa::default(); 2 * self.taxa() - 1];
        for node in self.below(self.root).into_iter().rev() {
            clades[node] = self.children_of(node).map_or_else(|| Taxa::of([node]), |[a, b]| clades[a].union(clades[b]));
        }
        clades
    }

    /// The splits of the unrooted tree that part at least two taxa from at least two others,
    /// each as its side without the first taxon, in order.
    pub fn splits(&self) -> Vec<Taxa> {
        let (all, first) = (Taxa::of(0..self.taxa()), Taxa::of([0]));
        let sides =
            self.clades().into_iter().map(|clade| if clade.includes(first) { all.without(clade) } else { clade });
        let mut splits: Vec<_> = sides.filter(|side| (2..self.taxa() - 1).contains(&side.len())).collect();
        splits.sort();
        splits.dedup();
        splits
    }

    /// A path to this tree, drawn from P_B by taking it apart from the root down.
    pub fn path(&self, backward: Backward, rng: &mut Rng) -> Vec<usize> {
        let clades = self.clades();
        let (mut open, mut undone) = (vec![self.root], Vec::new());
        while !open.is_empty() {
            let weights: Vec<_> = open.iter().map(|&node| backward.weight(clades[node].len())).collect();
            let children = self.children[open.swap_remove(rng.weighted(&weights)) - self.taxa()];
            open.extend(children.into_iter().filter(|&child| child >= self.taxa()));
            undone.push(children);
        }
        let mut firsts: Vec<_> = (0..self.taxa()).collect();
        let merge = |children: &[usize; 2]| {
            let first = |node: usize| clades[node].iter().next().unwrap_or(0);
            let [a, b] = children.map(|child| firsts.partition_point(|&taxon| taxon < first(child)));
            firsts.remove(a.max(b));
            pair_index(a.min(b), a.max(b))
        };
        undone.iter().rev().map(merge).collect()
    }
}
