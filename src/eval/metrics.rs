//! Figures computed from samples.

use super::Sample;
use crate::math::{log_sum_exp, mean};

/// What the importance weights say.
pub struct Importance {
    /// The mean log weight, which is at most log Z.
    pub elbo: f64,
    /// The log of the mean weight.
    pub log_z: f64,
    /// The effective sample size, (Σw)²/Σw².
    pub ess: f64,
    pub mean_energy: f64,
    pub best_energy: f64,
}

impl Importance {
    /// With no samples, no figure is finite.
    pub fn of(samples: &[Sample]) -> Self {
        let (logs, energies): (Vec<_>, Vec<_>) =
            samples.iter().map(|sample| (sample.log_weight, sample.energy)).unzip();
        let log_total = log_sum_exp(logs.iter().copied());
        Self {
            elbo: mean(&logs),
            log_z: log_total - (logs.len() as f64).ln(),
            ess: (-log_sum_exp(logs.iter().map(|log| 2.0 * (log - log_total)))).exp(),
            mean_energy: mean(&energies),
            best_energy: energies.iter().copied().fold(f64::INFINITY, f64::min),
        }
    }
}

/// The least-squares line through points (−E/α, log π).
#[derive(Clone, Copy)]
pub struct Fit {
    pub pearson: f64,
    pub slope: f64,
    pub intercept: f64,
}

impl Fit {
    /// `None` if either coordinate does not vary beyond rounding.
    pub fn of(points: &[(f64, f64)]) -> Option<Self> {
        let (xs, ys): (Vec<_>, Vec<_>) = points.iter().copied().unzip();
        let (x0, y0) = (mean(&xs), mean(&ys));
        let moment = |a: i32, b: i32| {
            points.iter().map(|(x, y)| (x - x0).powi(a) * (y - y0).powi(b)).sum::<f64>() / points.len() as f64
        };
        let (xx, xy, yy) = (moment(2, 0), moment(1, 1), moment(0, 2));
        (xx > 1e-12 && yy > 1e-12).then(|| Self {
            pearson: (xy / (xx * yy).sqrt()).clamp(-1.0, 1.0),
            slope: xy / xx,
            intercept: y0 - x0 * xy / xx,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_and_fit_match_values_worked_by_hand() {
        let sample = |weight: f64| Sample {
            object: String::new(),
            path: Vec::new(),
            code: Vec::new(),
            energy: weight,
            log_weight: weight.ln() - 900.0,
        };
        let weights = Importance::of(&[sample(1.0), sample(3.0)]);
        assert!((weights.log_z - (2f64.ln() - 900.0)).abs() < 1e-9);
        assert!((weights.elbo - (0.5 * 3f64.ln() - 900.0)).abs() < 1e-9);
        assert!((weights.ess - 1.6).abs() < 1e-9);
        assert_eq!((weights.mean_energy, weights.best_energy), (2.0, 1.0));

        let fit = Fit::of(&[(0.0, 0.0), (1.0, 4.0), (2.0, 2.0)]).unwrap();
        assert!(
            (fit.pearson - 0.5).abs() < 1e-12 && (fit.slope - 1.0).abs() < 1e-12 && (fit.intercept - 1.0).abs() < 1e-12
        );
        assert!(Fit::of(&[(1.0, 0.0), (1.0, 4.0)]).is_none());
    }
}
