//! Unrooted binary trees, as each node's neighbours.

use super::tree::Tree;

pub const NONE: usize = usize::MAX;

/// A leaf has one neighbour, in its first place, and an inner node three. A *side* is a node and
/// one of its places, numbered 3·node + place: all of the tree that is on that node's end of the edge.
#[derive(Clone)]
pub struct Unrooted {
    pub neighbours: Vec<[usize; 3]>,
}

impl Unrooted {
    /// Leaves keep their numbers, and inner nodes follow.
    pub fn of(tree: &Tree) -> Self {
        let renumber = |node: usize| node - usize::from(node > tree.root);
        let mut this = Self { neighbours: vec![[NONE; 3]; 2 * tree.taxa() - 2] };
        let mut link = |a: usize, b: usize| {
            this.relink(renumber(a), NONE, renumber(b));
            this.relink(renumber(b), NONE, renumber(a));
        };
        for (node, &[a, b]) in (tree.taxa()..).zip(&tree.children) {
            if node == tree.root {
                link(a, b);
            } else {
                link(node, a);
                link(node, b);
            }
        }
        this
    }

    pub fn is_leaf(&self, node: usize) -> bool {
        self.neighbours[node][1] == NONE
    }

    /// The side of `node` as seen `from` a neighbour.
    #[inline]
    pub fn side(&self, node: usize, from: usize) -> usize {
        let [first, second, _] = self.neighbours[node];
        3 * node + if first == from { 0 } else { 2 - usize::from(second == from) }
    }

    /// The node from which a side is seen.
    #[inline]
    pub fn viewer(&self, side: usize) -> usize {
        self.neighbours[side / 3][side % 3]
    }

    /// The other side of the same edge.
    #[inline]
    pub fn opposite(&self, side: usize) -> usize {
        self.side(self.viewer(side), side / 3)
    }

    /// The two sides that an inner node's side is made of.
    #[inline]
    pub fn parts(&self, side: usize) -> Option<[usize; 2]> {
        let node = side / 3;
        let part = |turn: usize| self.side(self.neighbours[node][(side + turn) % 3], node);
        (!self.is_leaf(node)).then(|| [part(1), part(2)])
    }

    /// `side` and all that it is made of, wholes before their parts.
    pub fn within(&self, side: usize) -> Vec<usize> {
        let (mut sides, mut open) = (Vec::with_capacity(self.neighbours.len()), vec![side]);
        while let Some(side) = open.pop() {
            sides.push(side);
            open.extend(self.parts(side).into_iter().flatten());
        }
        sides
    }

    /// Marks the `count` nodes that are nearest to any of `starts`, and all of those.
    pub fn nearest(&self, starts: &[usize], count: usize) -> Vec<bool> {
        let (mut marked, mut found, mut next) = (vec![false; self.neighbours.len()], Vec::new(), 0);
        let mut mark = |node: usize| node != NONE && !std::mem::replace(&mut marked[node], true);
        found.extend(starts.iter().copied().filter(|&node| mark(node)));
        while next < found.len() && found.len() < count {
            found.extend(self.neighbours[found[next]].into_iter().filter(|&node| mark(node)));
            next += 1;
        }
        marked
    }

    pub fn relink(&mut self, node: usize, old: usize, new: usize) {
        let place = self.side(node, old) % 3;
        self.neighbours[node][place] = new;
    }

    /// Moves the subtree `pruned`, with the node that it hangs from, onto the edge of `target`.
    pub fn regraft(&mut self, pruned: usize, target: usize) {
        let (joint, [c, d]) = (self.viewer(pruned), [target / 3, self.viewer(target)]);
        let place = self.opposite(pruned) % 3;
        let [a, b] = [1, 2].map(|turn| self.neighbours[joint][(place + turn) % 3]);
        self.relink(a, joint, b);
        self.relink(b, joint, a);
        self.relink(c, d, joint);
        self.relink(d, c, joint);
        (self.neighbours[joint][(place + 1) % 3], self.neighbours[joint][(place + 2) % 3]) = (c, d);
    }

    /// The tree with its root on the edge of `side`, and each leaf numbered by `leaf`.
    pub fn rooted(&self, side: usize, leaf: impl Fn(usize) -> usize) -> Tree {
        let sides = [self.within(side), self.within(self.opposite(side))].concat();
        let (taxa, mut numbers, mut children) = (sides.len() / 2 + 1, vec![NONE; self.neighbours.len()], Vec::new());
        for &side in sides.iter().rev() {
            let parts = self.parts(side).map(|parts| parts.map(|part| numbers[part / 3]));
            numbers[side / 3] = parts.map_or_else(|| leaf(side / 3), |_| taxa + children.len());
            children.extend(parts);
        }
        children.push([numbers[side / 3], numbers[self.viewer(side)]]);
        Tree { root: 2 * taxa - 2, children }
    }
}
