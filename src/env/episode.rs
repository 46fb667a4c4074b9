//! One walk through an environment, with the record that it leaves.

use std::sync::Arc;

use super::environment::Environment;
use super::erased::{Erased, Fault, Held, Walker};
use super::paths::Paths;
use super::record::{Header, Menu, Observation, Shape};
use super::space::{Code, Space};
use crate::random::Rng;

/// An environment as the trainer holds it. Clones share it.
#[derive(Clone)]
pub struct World<'a>(Arc<Parts<'a>>);

pub struct Parts<'a> {
    env: Box<dyn Erased<'a> + 'a>,
    pub shape: Shape,
    pub space: Arc<dyn Space + 'a>,
    offsets: Vec<usize>,
    fault: Fault,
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

/// An entry of a state, and the action that taking it leads to.
#[derive(Clone, Copy)]
pub struct Choice {
    pub entry: usize,
    action: usize,
    /// The log of the action's share of the entry, which is 0 unless that stands for several.
    log_share: f64,
}

pub struct Episode<'a> {
    world: World<'a>,
    walker: Box<dyn Walker<'a> + 'a>,
    keep: Keep,
    slot: Vec<u32>,
    menu: Menu,
    /// E(s) − E(s₀), the part of it charged so far, and the guess at the start that is never charged.
    climbed: f64,
    charged: f64,
    waived: f64,
    /// The actions so far, without stop.
    pub path: Vec<usize>,
    /// log P_B of the steps, less the log of each action's share of its entry.
    pub log_pb: f64,
    pub outcome: Outcome,
    /// Where on the device each record so far was put, if the policy saw it.
    pub marks: Vec<u64>,
}

impl<'a> World<'a> {
    pub fn new(env: impl Held + 'a) -> Self {
        let fault = Fault::default();
        Self::of(env.clone(), Arc::new(Paths(env, fault.clone())), fault)
    }

    pub fn with_space(env: impl Held + 'a, space: Arc<dyn Space + 'a>) -> Self {
        Self::of(env, space, Fault::default())
    }

    fn of(env: impl Held + 'a, space: Arc<dyn Space + 'a>, fault: Fault) -> Self {
        let shape = env.shape();
        Self(Arc::new(Parts { env: Box::new(env), offsets: shape.offsets(), shape, space, fault }))
    }

    /// Fails if the environment has. The episodes that it failed in are dead ends.
    pub fn health(&self) -> crate::Result<()> {
        self.fault.check()
    }

    /// An object that owes nothing to the policy: the space's own, or the end of a random walk.
    pub fn scattered(&self, rng: &mut Rng) -> Option<Code> {
        self.space.scattered(rng).or_else(|| {
            let mut walks = std::iter::repeat_with(|| self.wander(Keep::Current, rng)).take(20);
            let path = walks.find(|episode| episode.outcome == Outcome::Finished)?.path;
            Some(self.space.complete(&path, rng))
        })
    }

    /// A whole episode of uniformly random actions.
    pub fn wander(&self, keep: Keep, rng: &mut Rng) -> Episode<'a> {
        let mut episode = self.start(keep);
        while episode.outcome == Outcome::Running {
            episode.make(episode.choice(rng.below(episode.choices()), || rng.unit()));
        }
        episode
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
            menu: Menu::default(),
            climbed: 0.0,
            charged: 0.0,
            waived: 0.0,
            path: Vec::new(),
            log_pb: 0.0,
            outcome: Outcome::Running,
            marks: Vec::new(),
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
            episode.make(episode.choice_of(action)?);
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

    /// Another path to the object that `path` builds.
    #[cfg(test)]
    pub fn reroute(&self, path: &[usize], rng: &mut Rng) -> Vec<usize> {
        self.space.path_to(&self.space.complete(path, rng), rng)
    }
}

fn too_long() -> crate::Error {
    crate::error::input!("a path is longer than the environment's `max_steps`. Raise that, or end paths sooner")
}

impl Episode<'_> {
    /// The word at which the record of the state at `depth` starts.
    fn record_at(&self, depth: usize) -> usize {
        4 * self.world.offsets[if self.keep == Keep::Current { 0 } else { depth }]
    }

    fn observe(&mut self) {
        let (shape, depth) = (&self.world.shape, self.path.len());
        if depth >= shape.max_steps() {
            self.world.fault.keep::<()>(Err(too_long()));
            return self.outcome = Outcome::DeadEnd;
        }
        let (first, at) = (4 * self.world.offsets[0], self.record_at(depth));
        self.slot.truncate(at);
        self.slot.resize(at + 4 * shape.record_quads(shape.choices[depth]), 0);
        let (preamble, records) = self.slot.split_at_mut(first);
        self.menu.listed.clear();
        self.menu.unlisted.clear();
        let mut observation = Observation {
            shape,
            depth,
            preamble,
            record: &mut records[at - first..],
            menu: &mut self.menu,
            overflows: false,
        };
        let is_sound =
            self.walker.is_finished() || self.world.fault.keep(self.walker.observe(&mut observation)).is_some();
        let is_sound =
            is_sound && self.world.fault.keep(if observation.overflows { Err(too_long()) } else { Ok(()) }).is_some();
        if shape.stop {
            observation.allow_stop();
        }
        if self.choices() == 0 || !is_sound {
            self.outcome = Outcome::DeadEnd;
        }
    }

    /// Takes an entry that stands for one action.
    pub fn take(&mut self, entry: usize) {
        self.make(self.choice(entry, || 0.5));
    }

    /// Tells the environment of a choice that is about to be made.
    pub fn announce(&self, Choice { action, .. }: Choice) {
        if !self.world.shape.stop || action + 1 < self.world.shape.actions {
            self.walker.expect(action);
        }
    }

    pub fn health(&self) -> crate::Result<()> {
        self.world.health()
    }

    /// Takes a legal action, and observes the state that it leads to.
    pub fn make(&mut self, Choice { entry, action, log_share }: Choice) {
        let (at, shape) = (self.record_at(self.path.len()), &self.world.shape);
        self.slot[0] += 1;
        let stops = shape.stop && action + 1 == shape.actions;
        let Some((energy_step, log_pb)) =
            self.world.fault.keep(if stops { Ok((0.0, 0.0)) } else { self.walker.step(action) })
        else {
            return self.outcome = Outcome::DeadEnd;
        };
        let log_pb = log_pb - log_share;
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

    fn unlisted_total(&self) -> f64 {
        self.menu.unlisted.iter().map(|&weight| f64::from(weight)).sum()
    }

    fn unlisted(&self, action: usize) -> Choice {
        let log_share = (f64::from(self.menu.unlisted[action]) / self.unlisted_total()).ln();
        Choice { entry: self.menu.listed.len(), action, log_share }
    }

    /// What an entry leads to. If it stands for several actions, a number from `unit` picks one.
    pub fn choice(&self, entry: usize, unit: impl FnOnce() -> f64) -> Choice {
        let action = match self.menu.listed.get(entry) {
            _ if self.world.shape.is_flat() => self.flat_entries()[entry] as usize & 0xffff,
            Some(&action) => action as usize,
            None if self.menu.listed.is_empty() => entry,
            None => {
                let mut rest = unit() * self.unlisted_total();
                let starts_below = |&(_, &weight): &(usize, &f32)| {
                    rest -= f64::from(weight);
                    rest + f64::from(weight) >= 0.0
                };
                let weighted = self.menu.unlisted.iter().enumerate().filter(|(_, weight)| **weight > 0.0);
                return self.unlisted(weighted.take_while(starts_below).last().map_or(0, |(action, _)| action));
            }
        };
        Choice { entry, action, log_share: 0.0 }
    }

    /// `None` if the action is not legal.
    pub fn choice_of(&self, action: usize) -> Option<Choice> {
        let entry = if self.outcome != Outcome::Running {
            None
        } else if self.world.shape.is_flat() {
            self.flat_entries().binary_search_by_key(&action, |&entry| entry as usize & 0xffff).ok()
        } else if self.menu.listed.is_empty() {
            (action < self.choices()).then_some(action)
        } else if self.menu.unlisted.get(action).is_some_and(|&weight| weight > 0.0) {
            return Some(self.unlisted(action));
        } else {
            self.menu.listed.binary_search(&(action as u32)).ok()
        };
        entry.map(|entry| Choice { entry, action, log_share: 0.0 })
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
        Self {
            world,
            walker,
            slot: self.slot.clone(),
            menu: self.menu.clone(),
            path: self.path.clone(),
            marks: self.marks.clone(),
            ..*self
        }
    }
}
