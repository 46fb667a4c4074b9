//! The circular replay buffer on the GPU, and the kernels that draw batches from it.

use std::collections::VecDeque;

use super::draw::{self, Args};
use super::lay_out;
use crate::env::{Episode, Shape};
use crate::gpu::{Buffer, Dispatch, Gpu, Grid, MAX_QUADS};
use crate::scene::Unit;

/// Slots of up to this many quads are padded and uploaded together; larger ones go singly.
const SMALL_SLOT: usize = 1024;

pub struct Replay {
    pub records: Buffer,
    capacity: usize,
    slot_quads: usize,
    /// The slot that the next trajectory goes to.
    pub head: usize,
    /// What is in the buffer, oldest first. Checkpoints hold these and not the records.
    pub paths: VecDeque<Vec<usize>>,
    /// How many trajectories in the buffer have a path of each length.
    lengths: Vec<usize>,
}

impl Replay {
    /// The most trajectories of this shape that a buffer can hold.
    pub fn most(shape: &Shape) -> usize {
        MAX_QUADS / shape.slot_quads()
    }

    pub fn new(gpu: &Gpu, shape: &Shape, capacity: usize) -> Self {
        let (slot_quads, lengths) = (shape.slot_quads(), vec![0; shape.max_steps() + 1]);
        Self {
            records: gpu.scratch(capacity * slot_quads),
            capacity,
            slot_quads,
            head: 0,
            paths: VecDeque::new(),
            lengths,
        }
    }

    pub fn push(&mut self, gpu: &Gpu, episodes: &[Episode<'_>]) {
        let mut run = Vec::new();
        for (i, episode) in episodes.iter().enumerate() {
            let slot = self.head;
            self.head = (slot + 1) % self.capacity;
            if self.slot_quads > SMALL_SLOT {
                gpu.write(&self.records, slot * self.slot_quads, episode.slot());
            } else {
                run.extend(episode.slot());
                run.resize(run.len().next_multiple_of(4 * self.slot_quads), 0u32);
                if self.head == 0 || i + 1 == episodes.len() {
                    gpu.write(&self.records, (slot + 1) * self.slot_quads - run.len() / 4, &run);
                    run.clear();
                }
            }
            self.lengths[episode.path.len()] += 1;
            self.paths.push_back(episode.path.clone());
            for dropped in self.paths.drain(..self.paths.len().saturating_sub(self.capacity)) {
                self.lengths[dropped.len()] -= 1;
            }
        }
    }

    /// Empties the buffer so that pushing `count` trajectories leaves its head at `head`.
    pub fn rewind(&mut self, head: usize, count: usize) {
        self.paths.clear();
        self.lengths.fill(0);
        self.head = (head + self.capacity - count % self.capacity) % self.capacity;
    }

    /// A bound on the steps of any trajectory in the buffer.
    pub fn longest(&self) -> usize {
        (self.lengths.iter().rposition(|&count| count > 0).unwrap_or(0) + 1).min(self.lengths.len() - 1)
    }

    /// Draws a batch of at most `items` as `step` says, and writes its plan.
    pub fn draw(
        &self,
        gpu: &Gpu,
        shape: &Shape,
        unit: Unit,
        items: usize,
        step: &Buffer,
        plan: &Buffer,
    ) -> [Dispatch; 2] {
        let args = Args {
            capacity: self.capacity as u32,
            slot_quads: self.slot_quads as u32,
            max_steps: shape.max_steps() as u32,
            transitions: (unit == Unit::Transition).into(),
            nodes: shape.nodes() as u32,
        };
        let (drawn, offsets) = (gpu.scratch(items), gpu.zeros((shape.max_steps() + 1).div_ceil(4)));
        gpu.write(&offsets, 0, &shape.offsets().into_iter().map(|at| at as u32).collect::<Vec<_>>());
        [draw::KERNEL, lay_out::KERNEL].map(|kernel| {
            let builder =
                gpu.dispatch(kernel, &args).bind("now", step).bind("records", &self.records).bind("drawn", &drawn);
            builder.bind("offsets", &offsets).bind("plan", plan).over(Grid::Fixed(items))
        })
    }
}
