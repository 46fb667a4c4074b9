//! The circular replay buffer on the GPU, and the kernels that draw batches from it.

use std::collections::VecDeque;

use crate::env::{Episode, Shape};
use crate::gpu::{Buffer, Dispatch, Gpu, Grid, Kernel, MAX_QUADS, Memory, arguments, kernel};
use crate::named::named_enum;
use crate::nn::plan::{self, ALL, END, HEADS, Item, NODES, NONE, Row, TAILS};
use crate::nn::quad::{random, record, scramble};
use crate::nn::step::Step;

named_enum! {
    /// What a batch is made of.
    Unit { Trajectory = "trajectory", Transition = "transition" }
}

const DRAW: &Kernel = kernel!("draw", 8, draw_twin);
const LAY_OUT: &Kernel = kernel!("lay_out", 8, lay_out_twin);

/// Slots of up to this many quads are padded and uploaded together; larger ones go singly.
const SMALL_SLOT: usize = 1024;

arguments! {
    Args { capacity: u32, slot_quads: u32, max_steps: u32, transitions: u32, nodes: u32 }
}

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
        [DRAW, LAY_OUT].map(|kernel| {
            let builder =
                gpu.dispatch(kernel, &args).bind("now", step).bind("records", &self.records).bind("drawn", &drawn);
            builder.bind("offsets", &offsets).bind("plan", plan).over(Grid::Fixed(items))
        })
    }
}

fn draw_twin(memory: &Memory) {
    let (p, now): (Args, Step) = (memory.uniform("args"), memory.uniform("now"));
    for item in 0..now.items {
        for attempt in 0..16 {
            let bits = random(now.key, 16 * item + attempt);
            let age = match (item < now.newest, p.transitions == 1) {
                (true, false) => item % now.filled,
                (true, true) => bits % now.arrived,
                (false, _) => bits % now.filled,
            };
            let slot = (now.head + p.capacity - 1 - age) % p.capacity * p.slot_quads;
            let (steps, depth) = (record(memory, slot)[0], p.transitions * (scramble(bits) % p.max_steps));
            memory.output::<[u32; 4]>("drawn")[item as usize] = [slot, depth % steps, steps, 0];
            if depth < steps {
                break;
            }
        }
    }
}

fn lay_out_twin(memory: &Memory) {
    let (p, now): (Args, Step) = (memory.uniform("args"), memory.uniform("now"));
    let (items, mut out) = (now.items, memory.output::<u32>("plan"));
    let mut first = 0;
    for (item, &[slot, depth, steps, _]) in (0..items).zip(memory.input::<[u32; 4]>("drawn")) {
        let mut put = |index: u32, depth: u32, next: u32, previous: u32| {
            let at = slot + memory.input::<u32>("offsets")[depth as usize];
            let (count, taken) = (record(memory, at)[0], record(memory, at)[1]);
            plan::set_row(
                &mut out,
                index as usize,
                Row { record: at, count, item, taken, next, previous, depth, chance: random(!now.key, index) },
            );
        };
        let (rows, tail) = if p.transitions == 1 { (1, items + item) } else { (steps, NONE) };
        if p.transitions == 0 {
            (0..steps).for_each(|t| {
                put(
                    first + t,
                    t,
                    if t + 1 == steps { END } else { first + t + 1 },
                    if t == 0 { NONE } else { first + t - 1 },
                )
            });
        } else if depth + 1 == steps {
            put(item, depth, END, NONE);
            put(tail, depth, NONE, NONE);
        } else {
            put(item, depth, tail, NONE);
            put(tail, depth + 1, NONE, item);
        }
        plan::set_item(&mut out, item as usize, Item { slot, first, rows, tail });
        first += rows;
    }
    let (items, heads) = (items as usize, first as usize);
    let tails = if p.transitions == 1 { items..2 * items } else { 0..heads };
    for (span, rows) in [(ALL, 0..tails.end), (HEADS, 0..heads), (TAILS, tails), (NODES, 0..items * p.nodes as usize)] {
        plan::set_span(&mut out, span, rows, items);
    }
}
