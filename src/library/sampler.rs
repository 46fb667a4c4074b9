//! A trained policy for a caller's own environment.

use std::sync::Arc;

use super::settings::Settings;
use crate::env::{Environment, World};
use crate::error::Result;
use crate::eval::exact::Exact;
use crate::eval::{Evaluator, Sample};
use crate::interrupt::Stop;
use crate::run::session::Session;
use crate::scene::Scene;
use crate::train::rollout::Actor;

/// Whatever can show the trainer an environment.
pub(super) trait Source: Sync {
    fn world(&self) -> World<'_>;
}

impl<E: Environment> Source for E {
    fn world(&self) -> World<'_> {
        World::new(self)
    }
}

/// A borrowed environment is held as a plain reference, so that the borrow ends with its last use.
pub(super) enum Held<'a> {
    Borrowed(&'a dyn Source),
    Shared(Arc<dyn Source + Send>),
}

impl Held<'_> {
    fn world(&self) -> World<'_> {
        match self {
            Self::Borrowed(environment) => environment.world(),
            Self::Shared(environment) => environment.world(),
        }
    }
}

/// A trained policy.
pub struct Sampler<'a> {
    pub(super) environment: Held<'a>,
    pub(super) actor: Actor,
    pub(super) scene: Scene,
    pub(super) stop: Stop,
}

impl<'a> Sampler<'a> {
    /// Trains a sampler of P(x) ∝ exp(−E(x)/α) on the GPU. [`Trainer`](crate::Trainer) does the
    /// same one update at a time.
    ///
    /// # Errors
    /// If the settings do not suit the environment, no adapter works, or training diverges.
    pub fn train(environment: &'a impl Environment, settings: &Settings) -> Result<Self> {
        let world = World::new(environment);
        let scene = settings.resolve(&world)?;
        let mut session = Session::new(&settings.open()?, &world, &scene, Default::default(), &settings.stop)?;
        session.keep_time(std::time::Instant::now());
        while !session.is_done() {
            session.update()?;
            if session.trainer.iteration.is_multiple_of(scene.log.every) {
                session.trainer.status()?;
            }
        }
        session.trainer.status()?;
        let actor = session.actor;
        Ok(Self { environment: Held::Borrowed(environment), actor, scene, stop: settings.stop.clone() })
    }

    fn evaluate<T>(&mut self, work: impl FnOnce(&mut Evaluator<'_, '_>) -> Result<T>) -> Result<T> {
        let world = &self.environment.world();
        work(&mut Evaluator { world, actor: &mut self.actor, alpha: self.scene.alpha, stop: &self.stop })
    }

    /// Independent draws. The same seed gives the same draws.
    ///
    /// # Errors
    /// If the device fails, or nearly every rollout reaches a dead end.
    pub fn sample(&mut self, count: usize, seed: u64) -> Result<Vec<Sample>> {
        self.evaluate(|evaluator| Ok(evaluator.draw(count, seed, 0)?.samples))
    }

    /// The exact Jensen–Shannon divergence from the target, in nats, if the states are few enough
    /// to list; see [`Shape::with_states`](crate::Shape::with_states).
    ///
    /// # Errors
    /// If the device fails.
    pub fn jsd(&mut self) -> Result<Option<f64>> {
        let exact = Exact::new(&self.environment.world(), &self.scene);
        exact.map(|exact| Ok(exact.divergences(&mut self.actor)?.0)).transpose()
    }
}
