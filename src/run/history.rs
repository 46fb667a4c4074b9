//! metrics.csv: one row for each logged update.

use std::fs::File;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, input};

/// docs/objectives.md explains each column.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Metrics {
    pub iteration: usize,
    pub trajectories: usize,
    pub seconds: f64,
    pub loss: f32,
    pub gradient_norm: f32,
    pub alpha: f64,
    pub epsilon: f64,
    pub learning_rate: f64,
    pub elbo: Option<f64>,
    pub log_z: Option<f64>,
    pub mean_energy: Option<f64>,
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
