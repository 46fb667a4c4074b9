//! A factor graph's marginals, partition function and best assignment, in UAI's result formats.

use super::environment::FactorGraph;
use crate::eval::Sample;
use crate::formats::uai::write_marginals;

pub struct Marginals {
    pub marginals: Vec<Vec<f64>>,
    log_z: f64,
    best: String,
}

impl Marginals {
    pub fn new(env: &FactorGraph, samples: &[Sample], log_z: f64) -> Self {
        let mut marginals: Vec<_> = env.sizes.iter().map(|&size| vec![0.0; size]).collect();
        for sample in samples {
            marginals.iter_mut().zip(env.values(&sample.path)).for_each(|(counts, value)| counts[value] += 1.0);
        }
        marginals.iter_mut().flatten().for_each(|count| *count /= samples.len() as f64);
        Self {
            marginals,
            log_z,
            best: crate::problem::objects::best(samples).next().map(|sample| sample.object.clone()).unwrap_or_default(),
        }
    }

    pub fn files(&self) -> Vec<(&'static str, String)> {
        vec![
            ("result.MAR", write_marginals(&self.marginals)),
            ("result.PR", format!("PR\n{:.6}\n", self.log_z / std::f64::consts::LN_10)),
            ("result.MPE", format!("MPE\n{} {}\n", self.marginals.len(), self.best)),
        ]
    }
}
