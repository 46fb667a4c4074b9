//! One walk through an environment, with the record that it leaves.

use std::sync::Arc;

use super::environment::{Environment, LocalSearch};
use super::erased::{Erased, Held, Walker};
use super::record::{Header, Observation, Shape};
use crate::random::Rng;

/// An environment as the trainer holds it. Clones share it.
#[derive(Clone)]
pub struct World<'a>(Arc<Parts<'a>>);

pub struct Parts<'a> {
    env: Box<dyn Erased<'a> + 'a>,
    pub shape: Shape,
    pub search: Option<Arc<dyn LocalSearch>>,
    offsets: Vec<usize>,
}

impl<'a> std::ops::Deref for World<'a> {
    type Target = Parts<'a>;

    fn deref(&self) -> &Parts<'a> {
        &self.0
    }
}

/// How much of its record an episode keeps.
#[derive(Clone, Copy, PartialEq)]
pub enum Keep {
    /// The current state only, which is enough to act.
    Current,
    /// The whole slot, to learn from.
    All(Charge),
}

/// How an object's energy is spread over the steps to it. The large terms cancel here, in f64,
/// so that the GPU sees only what is left to learn.
#[derive(Clone, Copy, PartialEq)]
pub enum Charge {
    /// Each step pays its own ΔE.
    Steps,
    /// Each step pays its ΔE and the change in the environment's guess at what is to come.
    Guided,
    /// The last step pays for all, less the start state's guess if `guided`.
    AtEnd { guided: bool },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Running,
    Finished,
    DeadEnd,
}

pub struct Episode<'a> {
    world: World<'a>,
    walker: Box<dyn Walker<'a> + 'a>,
    keep: Keep,
    slot: Vec<u32>,
    /// E(s) − E(s₀), the part of it charged so far, and the guess at the start that is never charged.
    climbed: f64,
    charged: f64,
    waived: f64,
    /// The actions so far, without stop.
    pub path: Vec<usize>,
    pub log_pb: f64,
    pub outcome: Outcome,
}

impl<'a> World<'a> {
    pub fn new(env: impl Held + 'a) -> Self {
        Self::with_search(env, None)
    }

    pub fn with_search(env: impl Held + 'a, search: Option<Arc<dyn LocalSearch>>) -> Self {
        let shape = env.shape();
        Self(Arc::new(Parts { env: Box::new(env), offsets: shape.offsets(), shape, search }))
    }

    pub fn start(&self, keep: Keep) -> Episode<'a> {
        let walker = self.env.walker();
        let slot = Vec::with_capacity(
            4 * self.offsets[if keep == Keep::Current { 1 } else { self.offsets.len().min(300) - 1 }],
        );
        let mut episode = Episode {
            world: self.clone(),
            walker,
            keep,
            slot,
            climbed: 0.0,
            charged: 0.0,
            waived: 0.0,
            path: Vec::new(),
            log_pb: 0.0,
            outcome: Outcome::Running,
        };
        episode.observe();
        if matches!(keep, Keep::All(Charge::Guided | Charge::AtEnd { guided: true })) {
            episode.waived = episode.walker.energy_to_go();
        }
        episode
    }

    /// Follows `path`, or gives `None` if one of its actions is not legal.
    pub fn follow(&self, path: &[usize], keep: Keep) -> Option<Episode<'a>> {
        let mut episode = self.start(keep);
        for &action in path {
            let entry = episode.entry_of(action).filter(|_| episode.outcome == Outcome::Running)?;
            episode.take(entry);
        }
        Some(episode)
    }

    /// Follows `path` and then stops, or gives `None` if that does not end an episode.
    pub fn finish(&self, path: &[usize], keep: Keep) -> Option<Episode<'a>> {
        let mut episode = self.follow(path, keep)?;
        if self.shape.stop && episode.outcome == Outcome::Running {
            episode.take(episode.choices() - 1);
        }
        (episode.outcome != Outcome::Running).then_some(episode)
    }

    pub fn reroute(&self, path: &[usize], rng: &mut Rng) -> Vec<usize> {
        self.env.reroute(path, rng)
    }
}

impl Episode<'_> {
    /// The word at which the record of the state at `depth` starts.
    fn record_at(&self, depth: usize) -> usize {
        4 * self.world.offsets[if self.keep == Keep::Current { 0 } else { depth }]
    }

    fn observe(&mut self) {
        let (shape, depth) = (&self.world.shape, self.path.len());
        assert!(depth < shape.max_steps(), "a path is longer than the environment's shape allows");
        let (first, at) = (4 * self.world.offsets[0], self.record_at(depth));
        self.slot.truncate(at);
        self.slot.resize(at + 4 * shape.record_quads(shape.choices[depth]), 0);
        let (preamble, records) = self.slot.split_at_mut(first);
        let mut observation = Observation { shape, depth, preamble, record: &mut records[at - first..] };
        if !self.walker.is_finished() {
            self.walker.observe(&mut observation);
        }
        if shape.stop {
            observation.allow_stop();
        }
        if self.choices() == 0 {
            self.outcome = Outcome::DeadEnd;
        }
    }

    /// Takes the legal action at position `entry`, and observes the state that it leads to.
    pub fn take(&mut self, entry: usize) {
        let (at, action, shape) = (self.record_at(self.path.len()), self.action_of(entry), &self.world.shape);
        self.slot[0] += 1;
        let stops = shape.stop && action + 1 == shape.actions;
        let (energy_step, log_pb) = if stops { (0.0, 0.0) } else { self.walker.step(action) };
        self.path.extend((!stops).then_some(action));
        self.climbed += energy_step;
        self.log_pb += log_pb;
        if stops || self.walker.is_finished() && !shape.stop {
            self.outcome = Outcome::Finished;
        } else {
            self.observe();
        }
        let Keep::All(charge) = self.keep else { return };
        let due = match (self.outcome, charge) {
            (Outcome::Finished, _) | (Outcome::Running, Charge::Steps) => self.climbed - self.waived,
            (Outcome::DeadEnd, _) => self.climbed + self.walker.dead_end_energy() - self.waived,
            (_, Charge::Guided) => self.climbed + self.walker.energy_to_go() - self.waived,
            (_, Charge::AtEnd { .. }) => 0.0,
        };
        let (header, whole) = (Header::of_mut(&mut self.slot[at..]), due.round().clamp(-1e9, 1e9));
        (header.taken, header.log_pb) = (entry as u32, log_pb as f32);
        (header.charge, header.whole, header.fraction) =
            ((due - self.charged) as f32, whole as i32, (due - whole) as f32);
        self.charged = due;
    }

    /// How many actions are legal now.
    pub fn choices(&self) -> usize {
        Header::of(&self.slot[self.record_at(self.path.len())..]).count as usize
    }

    fn flat_entries(&self) -> &[u32] {
        &self.record()[4 * self.world.shape.actions_at()..][..self.choices()]
    }

    fn action_of(&self, entry: usize) -> usize {
        if !self.world.shape.is_flat() { entry } else { self.flat_entries()[entry] as usize & 0xffff }
    }

    /// The position of `action` among the legal ones.
    pub fn entry_of(&self, action: usize) -> Option<usize> {
        if self.outcome != Outcome::Running {
            None
        } else if !self.world.shape.is_flat() {
            (action < self.choices()).then_some(action)
        } else {
            self.flat_entries().binary_search_by_key(&action, |&entry| entry as usize & 0xffff).ok()
        }
    }

    /// The current state's record.
    pub fn record(&self) -> &[u32] {
        &self.slot[self.record_at(self.path.len())..][..4 * self.world.shape.record_quads(self.choices())]
    }

    /// The slot before its first record.
    pub fn preamble(&self) -> &[u32] {
        &self.slot[..4 * self.world.offsets[0]]
    }

    /// The slot as far as it is used.
    pub fn slot(&self) -> &[u32] {
        &self.slot
    }

    /// The steps taken, with stop.
    pub fn steps(&self) -> usize {
        self.slot[0] as usize
    }

    pub fn energy(&self) -> f64 {
        self.world.env.start_energy() + self.climbed
    }

    pub fn describe(&self) -> String {
        self.walker.describe()
    }
}

impl Clone for Episode<'_> {
    fn clone(&self) -> Self {
        let (world, walker) = (self.world.clone(), self.walker.fork());
        Self { world, walker, slot: self.slot.clone(), path: self.path.clone(), ..*self }
    }
}
