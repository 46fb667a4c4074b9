//! Training from start to finish, one update at a time, with its measurements. The command and the
//! library both drive this.

use std::time::Instant;

use super::checkpoint::{Checkpoint, Header, Identity};
use super::history::Metrics;
use crate::env::World;
use crate::error::Result;
use crate::eval::exact::Exact;
use crate::eval::{Evaluator, Importance};
use crate::gpu::Gpu;
use crate::interrupt::Stop;
use crate::random::Stream;
use crate::scene::Scene;
use crate::train::rollout::Actor;
use crate::train::{Schedule, Trainer};

pub struct Session<'a> {
    pub trainer: Trainer<'a>,
    pub actor: Actor,
    pub exact: Option<Exact>,
    pub header: Header,
    pub stop: Stop,
}

impl<'a> Session<'a> {
    pub fn new(gpu: &Gpu, world: &World<'a>, scene: &Scene, identity: Identity, stop: &Stop) -> Result<Self> {
        let trainer = Trainer::new(gpu, world, scene)?;
        Ok(Self {
            actor: trainer.sizing.evaluator(&trainer.gpu, &trainer.parameters),
            exact: Exact::new(world, scene),
            header: Header { identity, adapter: gpu.info().to_string(), ..Header::default() },
            stop: stop.clone(),
            trainer,
        })
    }

    /// Goes on from a checkpoint of this same run.
    pub fn resume(&mut self, earlier: &Checkpoint) -> Result<()> {
        earlier.verify(&self.header.identity)?;
        earlier.check_fit(&self.trainer.sizing)?;
        self.trainer.restore(&earlier.snapshot)?;
        (self.header.train_seconds, self.header.rows) = (earlier.header.train_seconds, earlier.header.rows.clone());
        Ok(())
    }

    pub fn is_done(&self) -> bool {
        self.trainer.iteration >= self.trainer.scene.iterations
    }

    /// One update, unless training is done or was asked to stop.
    pub fn update(&mut self) -> Result<()> {
        self.stop.check()?;
        if !self.is_done() {
            let start = Instant::now();
            self.trainer.iterate()?;
            self.header.train_seconds += start.elapsed().as_secs_f64();
        }
        Ok(())
    }

    pub fn evaluator(&mut self) -> Evaluator<'_, 'a> {
        Evaluator {
            world: self.trainer.world(),
            actor: &mut self.actor,
            alpha: self.trainer.scene.alpha,
            stop: &self.stop,
        }
    }

    /// Measures the policy if a row of metrics is due. Waiting for the last update counts as
    /// training time; the rest does not.
    pub fn log(&mut self) -> Result<Option<&Metrics>> {
        let (done, scene) = (self.trainer.iteration, self.trainer.scene.clone());
        let is_due = self.is_done() || done > 0 && done.is_multiple_of(scene.log.every);
        if !is_due || self.header.rows.last().is_some_and(|row| row.iteration >= done) {
            return Ok(None);
        }
        let start = Instant::now();
        let status = self.trainer.status()?;
        self.header.train_seconds += start.elapsed().as_secs_f64();
        let draws =
            self.evaluator().draw_at_most(scene.log.samples, scene.log.samples, scene.seed, Stream::Checks, 0)?;
        let (weights, now) = (Importance::of(&draws.samples), Schedule::at(&scene, done.saturating_sub(1)));
        let finite = |x: f64| x.is_finite().then_some(x);
        self.header.rows.push(Metrics {
            iteration: done,
            trajectories: self.trainer.trajectories,
            seconds: self.header.train_seconds,
            loss: status.loss,
            gradient_norm: status.gradient_norm,
            alpha: now.alpha,
            epsilon: now.epsilon,
            learning_rate: scene.optimiser.rate * now.rate_share,
            elbo: finite(weights.elbo),
            log_z: finite(weights.log_z),
            mean_energy: finite(weights.mean_energy),
            jsd: self.exact.as_ref().map(|exact| exact.divergences(&mut self.actor)).transpose()?.map(|(jsd, _)| jsd),
        });
        Ok(self.header.rows.last())
    }

    pub fn checkpoint(&self) -> Result<Checkpoint> {
        Ok(Checkpoint::new(self.header.clone(), &self.trainer.sizing, self.trainer.snapshot()?))
    }
}
