//! Runs the policy on many states at once: one upload, one submit and one readback a step.

use rayon::prelude::*;

use crate::env::record::Header;
use crate::env::{Episode, Outcome, Shape};
use crate::error::{Result, failure};
use crate::gpu::{Buffer, Dispatch, Gpu, Readback, Tensor};
use crate::nn::architecture::Architecture;
use crate::nn::choose;
use crate::nn::plan::{self, ALL, Item, NODES, NONE, Row};
use crate::nn::tower::{self, Tower, Tuning, Workspace};
use crate::random::{Rng, Stream};

pub const NOT_FINITE: &str = "training diverged: the loss or the policy is no longer finite. \
    Lower `optimiser.rate`, set `optimiser.clip` or `loss.huber`, or raise `alpha`";

/// A state to score.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub preamble: &'a [u32],
    pub record: &'a [u32],
    pub depth: usize,
    /// The entry to take, or `None` to draw one with the bits in `chance`.
    pub taken: Option<usize>,
    pub chance: u32,
}

/// How an episode's actions are chosen.
#[derive(Clone)]
pub enum Guide {
    /// From the policy, or uniformly with probability ε, by the random stream of this serial number.
    Policy { seed: u64, stream: Stream, serial: u64, epsilon: f64 },
    /// Along a path, and then stop.
    Path(Vec<usize>),
}

/// An episode under the policy's eye.
pub struct Walk<'a> {
    pub episode: Episode<'a>,
    pub guide: Guide,
    /// log P_F of the steps so far.
    pub log_pf: f64,
}

impl<'a> Walk<'a> {
    pub fn new(episode: Episode<'a>, guide: Guide) -> Self {
        Self { episode, guide, log_pf: 0.0 }
    }

    pub fn is_running(&self) -> bool {
        self.episode.outcome == Outcome::Running
    }

    fn query(&self) -> Result<Query<'_>> {
        let (episode, depth) = (&self.episode, self.episode.path.len());
        let (taken, chance) =
            match &self.guide {
                Guide::Path(path) => {
                    let entry = path
                        .get(depth)
                        .map_or(Some(episode.choices() - 1), |&action| Some(episode.choice_of(action)?.entry));
                    (
                        Some(entry.ok_or_else(|| {
                            failure!("the environment's `reroute` gave a path with an illegal action")
                        })?),
                        0,
                    )
                }
                &Guide::Policy { seed, stream, serial, epsilon } => {
                    let mut rng = Rng::new(seed, stream, serial << 13 | depth as u64);
                    ((rng.unit() < epsilon).then(|| rng.below(episode.choices())), rng.bits())
                }
            };
        Ok(Query { preamble: episode.preamble(), record: episode.record(), depth, taken, chance })
    }

    /// Takes the entry that the device chose or scored.
    fn advance(&mut self, entry: usize, log_probability: f32) {
        let (depth, episode) = (self.episode.path.len(), &mut self.episode);
        self.log_pf += f64::from(log_probability);
        let choice = match &self.guide {
            Guide::Path(path) => path.get(depth).and_then(|&action| episode.choice_of(action)),
            &Guide::Policy { seed, stream, serial, .. } => {
                Some(episode.choice(entry, || Rng::new(!seed, stream, serial << 13 | depth as u64).unit()))
            }
        };
        match choice {
            Some(choice) => episode.make(choice),
            None => episode.take(entry),
        }
    }
}

pub struct Actor {
    gpu: Gpu,
    shape: Shape,
    /// The most states at once.
    pub width: usize,
    /// The plan and the records, side by side so that they are one upload.
    inbox: Buffer,
    image: Vec<u32>,
    logits: Buffer,
    choices: Buffer,
    readback: Readback,
    work: Vec<Dispatch>,
    /// The subtrees of each item whose embeddings are up to date.
    embedded: usize,
}

impl Actor {
    fn inbox_quads(shape: &Shape) -> usize {
        plan::quads(1) + shape.preamble_quads() + shape.record_quads(shape.max_choices())
    }

    /// The quads that one state takes in the actor's largest allocation.
    pub fn quads_per_state(architecture: &Architecture, shape: &Shape) -> usize {
        architecture.quads_per_item(shape, 1, 1, 0).max(Self::inbox_quads(shape))
    }

    pub fn new(
        gpu: &Gpu,
        shape: &Shape,
        architecture: &Architecture,
        tuning: Tuning,
        weights: &Tensor,
        width: usize,
    ) -> Self {
        let (inbox, choices) = (gpu.scratch(width * Self::inbox_quads(shape)), gpu.scratch(width));
        let logits = gpu.scratch(width * tower::logits_stride(shape));
        let space = Workspace {
            gpu,
            shape,
            tuning,
            plan: inbox.clone(),
            records: inbox.clone(),
            rows: width,
            items: width,
            logits,
        };
        let network = &architecture.members[0].network;
        let tower = Tower::new(&space, network.body(), true, weights, 0, ALL);
        let mut work = network.record(&tower, None).forward;
        work.push(choose::dispatch(&tower, &choices));
        let (readback, logits) = (gpu.readback(width * tower::logits_stride(shape)), space.logits.clone());
        Self {
            gpu: gpu.clone(),
            shape: shape.clone(),
            width,
            inbox,
            image: Vec::new(),
            logits,
            choices,
            readback,
            work,
            embedded: 0,
        }
    }

    /// Must be called when the weights or the episodes change between two steps.
    pub fn forget(&mut self) {
        self.embedded = 0;
    }

    /// Each state's (entry, log-probability, logsumexp, 0). Forests must all be of one depth.
    fn score(&mut self, queries: &[Query<'_>]) -> Result<Vec<[f32; 4]>> {
        let (image, items) = (&mut self.image, queries.len());
        image.clear();
        image.resize(4 * plan::quads(items), 0);
        let nodes = if self.shape.is_flat() { 0 } else { self.shape.leaves() + queries[0].depth };
        let new_nodes = self.embedded * items..nodes * items;
        let sizes = [items, 0, 0, new_nodes.len()];
        self.embedded = nodes;
        plan::set_span(image, ALL, 0..items, items);
        plan::set_span(image, NODES, new_nodes, items);
        for (index, query) in queries.iter().enumerate() {
            let (item, slot) = (index as u32, image.len() as u32 / 4);
            image.extend(query.preamble);
            let (record, taken) = (image.len() as u32 / 4, query.taken.map_or(NONE, |entry| entry as u32));
            image.extend(query.record);
            let (count, depth, chance) = (Header::of(query.record).count, query.depth as u32, query.chance);
            plan::set_item(image, index, Item { slot, first: item, rows: 1, tail: NONE });
            plan::set_row(image, index, Row { record, count, item, taken, next: NONE, previous: NONE, depth, chance });
        }
        self.gpu.write(&self.inbox, 0, image);
        let choices: Vec<[f32; 4]> =
            self.gpu.submit_and_read(&self.work, &sizes, &self.choices, &self.readback, items)?;
        let sound = |(choice, query): (&[f32; 4], &Query<'_>)| {
            choice.iter().all(|x| x.abs() < 1e29) && (choice[0] as u32) < Header::of(query.record).count
        };
        if choices.iter().zip(queries).all(sound) { Ok(choices) } else { Err(failure!("{NOT_FINITE}")) }
    }

    /// The log-probability of every legal action of each state, one state after the other.
    pub fn policy(&mut self, queries: &[Query<'_>]) -> Result<Vec<f64>> {
        self.forget();
        let (choices, stride) = (self.score(queries)?, tower::logits_stride(&self.shape));
        let logits: Vec<f32> = self.gpu.read(&self.logits, &self.readback, queries.len() * stride)?;
        let rows = logits.chunks(4 * stride).zip(queries).zip(&choices);
        Ok(rows
            .flat_map(|((row, query), choice)| {
                row[..Header::of(query.record).count as usize].iter().map(|&logit| f64::from(logit - choice[2]))
            })
            .collect())
    }

    /// Advances every running walk by one step. Returns false if none was running.
    pub fn step(&mut self, walks: &mut [Walk<'_>]) -> Result<bool> {
        let mut running: Vec<_> = walks.iter_mut().filter(|walk| walk.is_running()).collect();
        if running.is_empty() {
            return Ok(false);
        }
        let queries = running.iter().map(|walk| walk.query()).collect::<Result<Vec<_>>>()?;
        // Waking another thread is only worth it for about a thousand actions' worth of work.
        let grain = 1024usize.div_ceil(Header::of(queries[0].record).count as usize + 8);
        let choices = self.score(&queries)?;
        running
            .par_iter_mut()
            .zip(choices)
            .with_min_len(grain)
            .for_each(|(walk, choice)| walk.advance(choice[0] as usize, choice[1]));
        Ok(true)
    }

    /// Runs at most `width` new walks to their ends.
    pub fn finish(&mut self, walks: &mut [Walk<'_>]) -> Result<()> {
        self.forget();
        while self.step(walks)? {}
        Ok(())
    }
}
