//! Exact answers: by listing every object, or by the space's own sum.

use super::answer::{Answer, DRAWS, Estimate, Job, Method, resample};
use crate::error::Result;
use crate::eval::exact::Exact;
use crate::math::mean;

/// What is left of the error once a sum is written with six decimals, with room to spare.
const ROUNDING: f64 = 1e-5;

/// A sum is always worth this many seconds, and otherwise this share of the chains' budget.
const ALWAYS: f64 = 3.0;
const SHARE: f64 = 0.4;

pub(super) fn answer(job: &mut Job<'_, '_, '_>, listed: Option<&Exact>) -> Result<Option<Answer>> {
    let (space, settings) = (job.space(), &job.scene.estimate);
    if !settings.exact {
        return Ok(None);
    }
    let budget = space.mobility().map_or(0.0, |mobility| SHARE * settings.sweeps as f64 * mobility.sweep_seconds);
    let seconds = job.seconds_left().unwrap_or(budget).max(ALWAYS);
    let (log_z, pool, probabilities) = match listed.filter(|_| !space.has_outlines()) {
        Some(exact) => (
            exact.log_z,
            exact.objects().map(|(path, p)| (space.complete(&path, &mut job.rng(0)), p)).collect::<Vec<_>>(),
            None,
        ),
        None => {
            let Some(summed) = space.sum(seconds, DRAWS, &mut job.rng(0), job.evaluator.stop)? else { return Ok(None) };
            let weight = 1.0 / summed.draws.len() as f64;
            (summed.log_z, summed.draws.into_iter().map(|code| (code, weight)).collect(), Some(summed.probabilities))
        }
    };
    let eubo = mean(&job.log_weights(&resample(&pool, job.to_score(), &mut job.rng(1)))?);
    let estimate = Estimate::new(Method::Exact, log_z, ROUNDING + 1e-11 * log_z.abs(), ROUNDING, eubo);
    let mut answer = Answer::new(space, estimate, pool);
    answer.probabilities.extend(probabilities.into_iter().flatten());
    Ok(Some(answer))
}
