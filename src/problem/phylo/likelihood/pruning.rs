//! Felsenstein's pruning on a tree that keeps changing. Each side's partial is worked out when it is
//! needed, and kept until something within it changes.

use super::kernels::{self, Curve, Partial};
use super::measured::Measured;
use super::patterns::Patterns;
use super::substitution::Substitution;

pub struct Pruner<'a> {
    patterns: &'a Patterns,
    model: &'a Substitution,
    pub measured: Measured,
    /// By side. If one is not known, nor is any that holds it.
    partials: Vec<Partial>,
    known: Vec<bool>,
    /// For each side, a length and the transitions over it.
    transitions: Vec<(f32, Vec<f32>)>,
    spare: [Partial; 2],
    curve: Curve,
}

impl<'a> Pruner<'a> {
    pub fn new(patterns: &'a Patterns, model: &'a Substitution, measured: Measured) -> Self {
        let (sides, (spare, curve)) = (3 * measured.tree.neighbours.len(), Default::default());
        let (partials, transitions) = (vec![Partial::default(); sides], vec![(0.0, Vec::new()); sides]);
        Self { patterns, model, measured, partials, known: vec![false; sides], transitions, spare, curve }
    }

    fn partial(&self, side: usize) -> &Partial {
        self.patterns.leaves.get(side / 3).unwrap_or(&self.partials[side])
    }

    fn seen(&self, side: usize) -> kernels::Seen<'_> {
        (self.partial(side), &self.transitions[side].1)
    }

    fn know(&mut self, side: usize) {
        let Some([a, b]) = self.measured.tree.parts(side).filter(|_| !self.known[side]) else { return };
        self.see(a);
        self.see(b);
        let mut whole = std::mem::take(&mut self.partials[side]);
        kernels::join(self.model, self.seen(a), self.seen(b), &self.patterns.counts, &mut whole);
        (self.partials[side], self.known[side]) = (whole, true);
    }

    fn know_transitions(&mut self, side: usize) {
        let (length, (known, transitions)) = (self.measured.length(side), &mut self.transitions[side]);
        if std::mem::replace(known, length) != length {
            self.model.transitions(length, transitions);
        }
    }

    fn see(&mut self, side: usize) {
        self.know(side);
        self.know_transitions(side);
    }

    /// Forgets the sides that hold `side` and its edge.
    fn forget_beyond(&mut self, side: usize) {
        let seer = self.measured.tree.opposite(side);
        for whole in [1, 2].map(|turn| seer / 3 * 3 + (seer + turn) % 3) {
            if std::mem::take(&mut self.known[whole]) {
                self.forget_beyond(whole);
            }
        }
    }

    fn forget_edge(&mut self, side: usize) {
        self.forget_beyond(side);
        self.forget_beyond(self.measured.tree.opposite(side));
    }

    pub fn set_length(&mut self, side: usize, length: f32) {
        if length != self.measured.length(side) {
            self.forget_edge(side);
            self.measured.set_length(side, length);
        }
    }

    /// Makes this side's edge the one that [`at`](Self::at) and [`slopes`](Self::slopes) vary.
    pub fn focus(&mut self, side: usize) {
        let (opposite, mut curve) = (self.measured.tree.opposite(side), std::mem::take(&mut self.curve));
        self.know(side);
        self.know(opposite);
        curve.set(self.model, self.partial(side), self.partial(opposite));
        self.curve = curve;
    }

    /// The log-likelihood, were the edge in focus this long.
    pub fn at(&mut self, length: f32) -> f64 {
        self.curve.log_likelihood(length.into(), &self.patterns.counts)
    }

    pub fn slopes(&mut self, length: f64) -> [f64; 2] {
        self.curve.slopes(length, &self.patterns.counts)
    }

    pub fn log_likelihood(&mut self) -> f64 {
        self.focus(0);
        self.at(self.measured.length(0))
    }

    fn other_part(&self, whole: usize, part: usize) -> usize {
        self.measured.tree.parts(whole).map_or(0, |[a, b]| a + b - part)
    }

    /// The log-likelihood after a [`regraft`](Self::regraft), without making it. The branch that
    /// moves is then in focus.
    pub fn try_regraft(&mut self, pruned: usize, path: &[usize]) -> f64 {
        let (away, target) = (self.other_part(self.measured.tree.opposite(pruned), path[0]), path[path.len() - 1]);
        let ([mut near, mut next], counts) = (std::mem::take(&mut self.spare), &self.patterns.counts);
        [away, target, pruned].into_iter().for_each(|side| self.see(side));
        for (index, step) in path.windows(2).enumerate() {
            let beside = self.other_part(step[0], step[1]);
            self.see(beside);
            self.know_transitions(step[0]);
            let behind = if index == 0 { self.seen(away) } else { (&near, &self.transitions[step[0]].1[..]) };
            kernels::join(self.model, behind, self.seen(beside), counts, &mut next);
            std::mem::swap(&mut near, &mut next);
        }
        kernels::join(self.model, self.seen(target), self.seen(pruned), counts, &mut next);
        self.curve.set(self.model, &near, &next);
        self.spare = [near, next];
        self.at(self.measured.length(path[0]))
    }

    /// Moves `pruned` along a `path` of at least two sides, each a part of the one before. The first
    /// is beside it, and it ends up on the edge of the last.
    pub fn regraft(&mut self, pruned: usize, path: &[usize]) {
        let (away, target) = (self.other_part(self.measured.tree.opposite(pruned), path[0]), path[path.len() - 1]);
        [path[0], away, target].into_iter().for_each(|side| self.forget_edge(side));
        self.measured.regraft(pruned, [path[0], away], target);
    }
}
