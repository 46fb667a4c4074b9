//! The compact form in which states travel to the GPU and lie in the replay buffer.
//!
//! Addresses count quads of four 32-bit words. A trajectory's *slot* is:
//!
//! | Quads | Hold |
//! |---|---|
//! | 1 | the number of steps |
//! | `node_quads` per merge (pairs only) | each subtree made: four byte features, then its leaves as bits |
//! | one *record* per step | below |
//!
//! A record is a [`Header`], the input bits, any real inputs, and one *entry* per legal action. A flat entry
//! is one word: the action and its hint. A pair's entry is a quad: 13 byte features and two node numbers.

use crate::error::{Result, require};

/// The start of a record: a state, and the step taken from it.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Header {
    /// The legal actions, and the entry of the one taken.
    pub count: u32,
    pub taken: u32,
    /// Four byte features of the whole state.
    pub features: u32,
    unused: u32,
    /// The energy charged to the step.
    pub charge: f32,
    pub log_pb: f32,
    /// All the charges up to and including this one, in two parts. One f32 would lose a nat in 10⁷.
    pub whole: i32,
    pub fraction: f32,
}

impl Header {
    pub fn of(record: &[u32]) -> &Self {
        bytemuck::from_bytes(bytemuck::cast_slice(&record[..4 * HEADER_QUADS]))
    }

    pub(super) fn of_mut(record: &mut [u32]) -> &mut Self {
        bytemuck::from_bytes_mut(bytemuck::cast_slice_mut(&mut record[..4 * HEADER_QUADS]))
    }
}

/// Quads in a record before its input bits.
pub const HEADER_QUADS: usize = size_of::<Header>() / 16;

/// The longest path, the widest input, and the most actions in all and in one state.
/// They keep every kernel's loops within budget, and an action within 16 bits.
pub const MAX_STEPS: usize = 4096;
pub const MAX_INPUTS: usize = 70_000;
pub const MAX_ACTIONS: usize = 65_000;
pub const MAX_CHOICES: usize = 16_384;

/// How states and actions are written for the GPU, which decides the type of network.
#[derive(Clone, Copy, Debug, PartialEq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Encoding {
    /// A state is a row of inputs, and an action is a number with a hint.
    Flat,
    /// A state is a forest over some leaves, and an action merges a pair of its trees. A `hint` is
    /// the feature that rises by a quarter for each nat that a pair is thought less probable.
    Pairs { leaves: usize, hint: Option<usize> },
}

/// The actions of a state's entries, where they are not the entries' positions.
#[derive(Clone, Default)]
pub struct Menu {
    /// In increasing order.
    pub listed: Vec<u32>,
    /// By action, the weights with which one more entry stands for all the others.
    pub unlisted: Vec<f32>,
}

pub const PAIR_FEATURES: usize = 13;

/// The entry of a pair. `pair_of` in records.wgsl reads it.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Pair {
    pub features: [u8; PAIR_FEATURES],
    /// Two node numbers of 12 bits.
    nodes: [u8; 3],
}

impl Pair {
    pub fn new(left: usize, right: usize, features: [u8; PAIR_FEATURES]) -> Self {
        Self { features, nodes: [left as u8, (left >> 8 | right << 4) as u8, (right >> 4) as u8] }
    }

    pub fn nodes(self) -> [usize; 2] {
        let [low, middle, high] = self.nodes.map(usize::from);
        [low | (middle & 15) << 8, middle >> 4 | high << 4]
    }
}

/// The sizes of an [`Environment`](super::Environment).
#[derive(Clone, Debug)]
pub struct Shape {
    pub(crate) inputs: usize,
    pub(crate) real_inputs: usize,
    /// Including stop, which is the last.
    pub(crate) actions: usize,
    /// The most legal actions at each depth, including stop.
    pub(crate) choices: Vec<usize>,
    pub(crate) stop: bool,
    pub(crate) states: f64,
    pub(crate) encoding: Encoding,
    /// The highest temperature of the chains, if there are moves.
    pub(crate) hottest: Option<f64>,
    /// About the most memory that one state holds on the host.
    pub(crate) state_bytes: usize,
}

impl Shape {
    /// An environment with `inputs` binary inputs, actions numbered below `actions`, and paths of
    /// at most `max_steps` actions.
    pub fn new(inputs: usize, actions: usize, max_steps: usize) -> Self {
        let choices = vec![actions; max_steps.min(MAX_STEPS + 1)];
        Self {
            inputs,
            real_inputs: 0,
            actions,
            choices,
            stop: false,
            states: f64::INFINITY,
            encoding: Encoding::Flat,
            hottest: None,
            state_bytes: 0,
        }
    }

    /// Makes every state an object, by adding a stop action to each.
    pub fn with_stop(mut self) -> Self {
        if !self.stop {
            self.choices.push(0);
            self.choices.iter_mut().for_each(|count| *count += 1);
            (self.actions, self.stop) = (self.actions + 1, true);
        }
        self
    }

    /// Adds inputs that are real numbers; see [`Observation::set_real_input`].
    pub fn with_real_inputs(self, count: usize) -> Self {
        Self { real_inputs: count, ..self }
    }

    /// States how many states there are. Up to 250,000, they are enumerated to find the exact JSD.
    pub fn with_states(self, states: f64) -> Self {
        Self { states, ..self }
    }

    /// States that the environment can [`propose`](super::Environment::propose) moves. `hottest` is
    /// a temperature at which they cross freely between modes: about the height of the barriers.
    pub fn with_moves(self, hottest: f64) -> Self {
        Self { hottest: Some(hottest), ..self }
    }

    /// Tightens the bound on legal actions at each depth, which saves memory.
    pub(crate) fn with_choices(mut self, at_depth: impl Fn(usize) -> usize) -> Self {
        self.choices = (0..self.choices.len()).map(at_depth).collect();
        self
    }

    /// Merging some leaves into one tree. The inputs say which nodes are in the forest.
    pub(crate) fn pairs(leaves: usize) -> Self {
        let pairs = |trees: usize| trees * (trees - 1) / 2;
        let shape = Self::new(2 * leaves, pairs(leaves), leaves - 1).with_choices(|depth| pairs(leaves - depth));
        Self { encoding: Encoding::Pairs { leaves, hint: None }, ..shape }
    }

    pub(crate) fn is_flat(&self) -> bool {
        self.encoding == Encoding::Flat
    }

    /// The leaves of a forest; none in the flat encoding.
    pub(crate) fn leaves(&self) -> usize {
        if let Encoding::Pairs { leaves, .. } = self.encoding { leaves } else { 0 }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let choices = self.max_choices();
        require!(
            !self.is_flat() || choices <= MAX_CHOICES,
            "a state has {choices} actions, and the limit is {MAX_CHOICES}"
        );
        let sizes = [
            ("inputs", self.inputs.saturating_add(self.real_inputs), MAX_INPUTS),
            ("actions", self.actions, MAX_ACTIONS),
            ("steps in a path", self.max_steps(), MAX_STEPS),
        ];
        for (what, size, limit) in sizes {
            require!((1..=limit).contains(&size), "the problem needs {size} {what}, and the range is 1 to {limit}");
        }

        Ok(())
    }

    /// The most records in a trajectory.
    pub(crate) fn max_steps(&self) -> usize {
        self.choices.len()
    }

    pub(crate) fn max_choices(&self) -> usize {
        self.choices.iter().copied().max().unwrap_or(0)
    }

    /// The subtrees that a trajectory embeds: all but the final root.
    pub(crate) fn nodes(&self) -> usize {
        (2 * self.leaves()).saturating_sub(2)
    }

    pub(crate) fn node_quads(&self) -> usize {
        (1 + self.leaves().div_ceil(32)).div_ceil(4)
    }

    /// Quads in a slot before its first record.
    pub(crate) fn preamble_quads(&self) -> usize {
        1 + self.leaves().saturating_sub(2) * self.node_quads()
    }

    /// Quads in a record before its entries.
    pub(crate) fn actions_at(&self) -> usize {
        HEADER_QUADS + self.inputs.div_ceil(128) + self.real_inputs.div_ceil(4)
    }

    pub(crate) fn record_quads(&self, choices: usize) -> usize {
        self.actions_at() + if !self.is_flat() { choices } else { choices.div_ceil(4) }
    }

    /// Where each depth's record starts in a slot, and then the slot's size.
    pub(crate) fn offsets(&self) -> Vec<usize> {
        let mut offsets = vec![self.preamble_quads()];
        for &choices in &self.choices {
            offsets.push(offsets[offsets.len() - 1] + self.record_quads(choices));
        }
        offsets
    }

    pub(crate) fn slot_quads(&self) -> usize {
        self.offsets()[self.max_steps()]
    }
}

/// A feature of about −1.6 to 4.8 as the byte that `features` in records.wgsl decodes.
pub fn feature_byte(feature: f32) -> u8 {
    (feature * 40.0 + 64.5) as u8
}

/// What the network is told about one state.
pub struct Observation<'a> {
    pub(super) shape: &'a Shape,
    pub(super) depth: usize,
    pub(super) preamble: &'a mut [u32],
    pub(super) record: &'a mut [u32],
    pub(super) menu: &'a mut Menu,
    /// Whether an action was allowed where only stop can be.
    pub(super) overflows: bool,
}

impl Observation<'_> {
    /// Turns one binary input on.
    ///
    /// # Panics
    /// If the [`Shape`] has no such input.
    pub fn set_input(&mut self, index: usize) {
        assert!(index < self.shape.inputs, "input {index} is outside the environment's shape");
        self.record[4 * HEADER_QUADS + index / 32] |= 1 << (index % 32);
    }

    /// Gives a real input its value, which is otherwise 0. Values of about −3 to 3 train best.
    ///
    /// # Panics
    /// If the [`Shape`] has no such input.
    pub fn set_real_input(&mut self, index: usize, value: f32) {
        assert!(index < self.shape.real_inputs, "real input {index} is outside the environment's shape");
        self.record[4 * (HEADER_QUADS + self.shape.inputs.div_ceil(128)) + index] = value.to_bits();
    }

    /// Makes an action legal. `hint` is a guess at its log-probability up to a constant, such as
    /// −ΔE/α, or 0 for none; the network learns how far to trust it.
    ///
    /// # Panics
    /// If actions are not given in increasing order, or do not fit the [`Shape`].
    pub fn allow(&mut self, action: usize, hint: f64) {
        assert!(
            action < self.shape.actions - usize::from(self.shape.stop),
            "action {action} is outside the environment's shape"
        );
        self.overflows |= self.shape.stop && self.depth + 1 == self.shape.max_steps();
        if !self.overflows {
            self.push(action, hint);
        }
    }

    /// Stop's hint is minus the best other hint, if that is positive: stopping with a large gain
    /// in sight is nearly always wrong, and one such sample in a hundred ruins the mean log weight.
    pub(super) fn allow_stop(&mut self) {
        let entries = &self.record[4 * self.shape.actions_at()..][..Header::of(self.record).count as usize];
        let best = entries.iter().map(|entry| entry >> 16).fold(32768, u32::max);
        self.push(self.shape.actions - 1, -(f64::from(best - 32768) / 2048.0).exp_m1());
    }

    fn push(&mut self, action: usize, hint: f64) {
        let count = Header::of(self.record).count as usize;
        let at = 4 * self.shape.actions_at() + count;
        assert!(count < self.shape.choices[self.depth], "a path is longer than the environment's shape allows");
        assert!(
            count == 0 || ((self.record[at - 1] & 0xffff) as usize) < action,
            "actions must be allowed in increasing order"
        );
        let signed_log = (hint.abs() as f32).ln_1p().copysign(hint as f32);
        self.record[at] = u32::from((signed_log * 2048.0 + 32768.5) as u16) << 16 | action as u32;
        Header::of_mut(self.record).count += 1;
    }

    pub(crate) fn menu(&mut self) -> &mut Menu {
        self.menu
    }

    /// Makes merging two nodes legal. Its action is its position among the pairs, unless there is a menu.
    #[inline]
    pub(crate) fn allow_pair(&mut self, pair: Pair) {
        let at = 4 * (self.shape.actions_at() + Header::of(self.record).count as usize);
        self.record[at..at + 4].copy_from_slice(&bytemuck::cast::<_, [u32; 4]>(pair));
        Header::of_mut(self.record).count += 1;
    }

    pub(crate) fn set_forest_features(&mut self, features: [f32; 4]) {
        Header::of_mut(self.record).features = u32::from_le_bytes(features.map(feature_byte));
    }

    /// Describes the subtree that the last step made.
    pub(crate) fn set_new_node(&mut self, features: [f32; 4], leaves: impl Iterator<Item = usize>) {
        let node = &mut self.preamble[4 * (1 + (self.depth - 1) * self.shape.node_quads())..];
        node[0] = u32::from_le_bytes(features.map(feature_byte));
        for leaf in leaves {
            node[1 + leaf / 32] |= 1 << (leaf % 32);
        }
    }
}
