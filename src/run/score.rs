//! The energies and log-probabilities of a user's own objects.

use crate::error::{Result, require};
use crate::eval::Evaluator;
use crate::problem::{Loaded, Object};

/// Backward paths for each log-probability, and rollouts to find how often there is a dead end.
const PATHS: usize = 256;
const ROLLOUTS: usize = 4000;

pub fn read_objects(loaded: &Loaded, text: &str) -> Result<Vec<Object>> {
    let objects = loaded.problem.read_objects(text)?;
    require!(!objects.is_empty(), "it holds no objects. Put one on each line");
    Ok(objects)
}

/// log π(x) of each object under the policy trained on `loaded`.
pub fn log_probabilities(evaluator: &mut Evaluator<'_, '_>, loaded: &Loaded, objects: &[Object]) -> Result<Vec<f64>> {
    let codes: Vec<_> = objects.iter().filter_map(|object| object.code.as_ref()).collect();
    let mut logs = evaluator.log_probabilities(&codes, PATHS, loaded.scene.seed)?.into_iter();
    let log_survival = if loaded.problem.has_dead_ends() {
        evaluator.draw(ROLLOUTS, loaded.scene.seed, 0)?.log_survival()
    } else {
        0.0
    };
    let log = |object: &Object| {
        object.code.as_ref().and_then(|_| logs.next()).map_or(f64::NEG_INFINITY, |log| log - log_survival)
    };
    Ok(objects.iter().map(log).collect())
}
