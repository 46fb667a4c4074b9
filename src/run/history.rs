//! metrics.csv: one row for each logged update.

use std::fs::File;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, input};

/// One row of metrics.csv: the last update before it, and some draws from the policy then.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Metrics {
    /// The updates done.
    pub iteration: usize,
    /// The trajectories trained on.
    pub trajectories: usize,
    /// The time spent training.
    pub seconds: f64,
    /// The last batch's loss.
    pub loss: f32,
    /// The norm of its gradient, before clipping.
    pub gradient_norm: f32,
    /// The temperature.
    pub alpha: f64,
    /// The chance of a uniformly random action.
    pub epsilon: f64,
    /// Adam's rate.
    pub learning_rate: f64,
    /// The mean log weight of the draws, a lower bound on log Z.
    pub elbo: Option<f64>,
    /// The log of their mean weight.
    pub log_z: Option<f64>,
    /// Their mean energy.
    pub mean_energy: Option<f64>,
    /// The exact Jensen–Shannon divergence from the target, where states can be listed.
    pub jsd: Option<f64>,
}

pub struct History {
    writer: csv::Writer<File>,
    path: PathBuf,
}

impl History {
    /// Starts the file anew from `rows`, which drops any that came after the checkpoint.
    pub fn create(path: &Path, rows: &[Metrics]) -> Result<Self> {
        let file = File::create(path).map_err(|cause| Error::writing(path, &cause))?;
        let mut history = Self { writer: csv::Writer::from_writer(file), path: path.to_owned() };
        rows.iter().try_for_each(|row| history.append(row))?;
        Ok(history)
    }

    pub fn append(&mut self, row: &Metrics) -> Result<()> {
        let written = self.writer.serialize(row).map_err(std::io::Error::from).and_then(|()| self.writer.flush());
        written.map_err(|cause| Error::writing(&self.path, &cause))
    }

    pub fn read(path: &Path) -> Result<Vec<Metrics>> {
        let rows = csv::Reader::from_path(path).and_then(|reader| reader.into_deserialize().collect());
        rows.map_err(|cause| input!("{}: {cause}. Running it again with --resume restores the file", path.display()))
    }
}
