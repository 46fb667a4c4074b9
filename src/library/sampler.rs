//! The library's way in: train on an [`Environment`], then draw from the result.

use crate::env::{Environment, World};
use crate::error::Result;
use crate::eval::exact::{StateGraph, jsd};
use crate::eval::{Evaluator, Sample};
use crate::gpu::Gpu;
use crate::scene::Patch;
use crate::train::Trainer;
use crate::train::rollout::Actor;

/// Changes to the default settings, which follow the objective and the environment's size.
#[derive(Clone, Default)]
pub struct Settings {
    patches: Vec<Patch>,
    adapter: Option<String>,
}

impl Settings {
    /// Sets one field of a scene by its path, as `--set` does: `set("optimiser.rate", 1e-3)`.
    ///
    /// # Errors
    /// If there is no such field, or the value is not of its type.
    pub fn set(mut self, path: &str, value: impl std::fmt::Display) -> Result<Self> {
        self.patches.push(crate::problem::schema().assignment(path, &value.to_string())?);
        Ok(self)
    }

    /// Chooses the adapter by its index or part of its name, as `--adapter` does.
    pub fn adapter(self, name_or_index: &str) -> Self {
        Self { adapter: Some(name_or_index.to_owned()), ..self }
    }
}

/// A user's environment. A sampler holds only the reference, so that it has nothing to drop.
trait Borrowed: Sync {
    fn world(&self) -> World<'_>;
}

impl<E: Environment> Borrowed for E {
    fn world(&self) -> World<'_> {
        World::new(self)
    }
}

/// A trained policy.
pub struct Sampler<'a> {
    environment: &'a dyn Borrowed,
    actor: Actor,
    alpha: f64,
}

impl<'a> Sampler<'a> {
    /// Trains a sampler of P(x) ∝ exp(−E(x)/α) on the GPU.
    ///
    /// # Errors
    /// If the settings do not suit the environment, no adapter works, or training diverges.
    pub fn train(environment: &'a impl Environment, settings: &Settings) -> Result<Self> {
        let world = World::new(environment);
        let scene = crate::train::resolve(&settings.patches, &world, |_| ())?;
        let mut trainer = Trainer::new(&Gpu::open(settings.adapter.as_deref())?, &world, &scene)?;
        while trainer.iteration < scene.iterations {
            trainer.iterate()?;
            if trainer.iteration.is_multiple_of(scene.log.every) {
                trainer.status()?;
            }
        }
        trainer.status()?;
        let actor = trainer.sizing.evaluator(&trainer.gpu, &trainer.parameters);
        drop(trainer);
        Ok(Self { environment, actor, alpha: scene.alpha })
    }

    /// Independent draws. The same seed gives the same draws.
    ///
    /// # Errors
    /// If the device fails, or nearly every rollout reaches a dead end.
    pub fn sample(&mut self, count: usize, seed: u64) -> Result<Vec<Sample>> {
        Ok(Evaluator {
            world: &self.environment.world(),
            actor: &mut self.actor,
            alpha: self.alpha,
            stop: &Default::default(),
        }
        .draw(count, seed, 0)?
        .samples)
    }

    /// The exact Jensen–Shannon divergence from the target, in nats, if the states are few enough
    /// to list; see [`Shape::with_states`](crate::Shape::with_states).
    ///
    /// # Errors
    /// If the device fails.
    pub fn jsd(&mut self) -> Result<Option<f64>> {
        let Some(graph) = StateGraph::new(&self.environment.world()) else { return Ok(None) };
        Ok(Some(jsd(&graph.terminating(&mut self.actor)?, &graph.target(self.alpha).0)))
    }
}
