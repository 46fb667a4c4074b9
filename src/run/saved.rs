//! Opens a run directory to use its policy.

use std::path::Path;

use super::checkpoint::{Checkpoint, Identity};
use super::manifest::{CHECKPOINT, SCENE};
use crate::error::{Result, require};
use crate::gpu::Gpu;
use crate::optimiser::Parameters;
use crate::problem::Loaded;
use crate::train::Sizing;
use crate::train::rollout::Actor;

pub struct Saved {
    pub loaded: Loaded,
    pub checkpoint: Checkpoint,
    sizing: Sizing,
}

impl Saved {
    pub fn open(directory: &Path) -> Result<Self> {
        let shown = directory.display();
        require!(
            directory.join(SCENE).is_file(),
            "{shown}: it has no {SCENE}. Give the directory that `gfn-gpu run` wrote"
        );
        require!(
            directory.join(CHECKPOINT).is_file(),
            "{shown}: it has no checkpoint yet. Finish the run with --resume"
        );
        let checkpoint = Checkpoint::read(&directory.join(CHECKPOINT))?;
        let loaded = Loaded::new(&directory.join(SCENE), &[])?;
        checkpoint.verify(&Identity::of(&loaded, &loaded.scene)).map_err(|error| error.within(&shown))?;
        let sizing = Sizing::new(&loaded.scene, &loaded.world.clone().shape)?;
        checkpoint.check_fit(&sizing).map_err(|error| error.within(&shown))?;
        Ok(Self { loaded, checkpoint, sizing })
    }

    /// A warning if training did not finish.
    pub fn caveat(&self) -> Option<String> {
        let (done, total) = (self.checkpoint.snapshot.counters.iteration, self.loaded.scene.iterations);
        (done < total)
            .then(|| format!("This run stopped at update {done} of {total}; `gfn-gpu run --resume` finishes it."))
    }

    pub fn actor(&self, gpu: &Gpu) -> Actor {
        let gpu = gpu.with_kernels(self.loaded.scene.network.kernels);
        self.sizing.evaluator(&gpu, &Parameters::new(&gpu, &self.checkpoint.snapshot.parameters))
    }
}
