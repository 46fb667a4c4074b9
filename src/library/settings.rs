//! A caller's changes to the default settings.

use crate::env::World;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::interrupt::Stop;
use crate::scene::{Patch, Scene};

/// Changes to the default settings, which follow the objective and the environment's size.
#[derive(Clone, Default)]
pub struct Settings {
    pub(super) patches: Vec<Patch>,
    adapter: Option<String>,
    pub(super) stop: Stop,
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

    /// Once `stop` is requested, work under these settings ends with [`Error::Interrupted`](crate::Error::Interrupted).
    pub fn stop_on(self, stop: &Stop) -> Self {
        Self { stop: stop.clone(), ..self }
    }

    pub(super) fn open(&self) -> Result<Gpu> {
        Gpu::open(self.adapter.as_deref())
    }

    pub(super) fn resolve(&self, world: &World<'_>) -> Result<Scene> {
        crate::train::resolve(&self.patches, world, |_| ())
    }
}
