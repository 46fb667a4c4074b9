//! Local scores: the log marginal likelihood of one variable given its parents.
//!
//! Both scores depend on the data only through a d × d matrix R, by way of log det R[P, P] and
//! the child's residual σ = R[c, c] − R[c, P]·R[P, P]⁻¹·R[P, c].

use std::f64::consts::{PI, TAU};

use crate::math::{mean, ones};
use crate::named::named_enum;

named_enum! {
    /// The marginal likelihood of a network.
    Score { Bge = "bge", LinearGaussian = "linear-gaussian" }
}

pub struct Scorer {
    size: usize,
    matrix: Vec<f64>,
    /// What was added to R's diagonal. No residual is below it, whatever rounding says.
    ridge: f64,
    /// For each number of parents: a constant, and the weights of log σ and of σ.
    terms: Vec<[f64; 3]>,
}

impl Scorer {
    pub fn new(columns: &[Vec<f64>], score: Score, noise_variance: f64) -> Self {
        let (size, n) = (columns.len(), columns[0].len() as f64);
        // BGe with α_μ = 1, α_w = d + 2, prior mean 0 and T = t·I, where t = α_μ(α_w − d − 1)/(α_μ + 1).
        let t: f64 = 0.5;
        let bge = |p: f64| {
            let gamma = libm::lgamma(0.5 * (n + p + 3.0)) - libm::lgamma(0.5 * (p + 3.0));
            [gamma - 0.5 * (n + 1.0).ln() - 0.5 * n * PI.ln() + (p + 1.5) * t.ln(), -0.5 * (n + p + 3.0), 0.0]
        };
        // y ~ N(0, noise·I + X·Xᵀ), with R = XᵀX + noise·I.
        let linear =
            |p: f64| [0.5 - 0.5 * n * TAU.ln() - 0.5 * (n - p) * noise_variance.ln(), 0.0, -0.5 / noise_variance];
        let (ridge, mean_weight) = if score == Score::Bge { (t, n / (n + 1.0)) } else { (noise_variance, n) };

        let means: Vec<_> = columns.iter().map(|column| mean(column)).collect();
        let mut scatter = vec![0.0; size * size];
        // A stretch of rows at a time, so that the columns stay in cache.
        for start in (0..columns[0].len()).step_by(1024) {
            let centre =
                |(column, mean): (&Vec<f64>, &f64)| column[start..].iter().take(1024).map(|x| x - mean).collect();
            let centred: Vec<Vec<f64>> = columns.iter().zip(&means).map(centre).collect();
            for i in 0..size {
                for j in 0..=i {
                    scatter[i * size + j] += centred[i].iter().zip(&centred[j]).map(|(x, y)| x * y).sum::<f64>();
                }
            }
        }
        let entry = |i: usize, j: usize| {
            scatter[i.max(j) * size + i.min(j)] + mean_weight * means[i] * means[j] + ridge * f64::from(i == j)
        };
        Self {
            size,
            matrix: (0..size * size).map(|at| entry(at / size, at % size)).collect(),
            ridge,
            terms: (0..=size).map(|p| if score == Score::Bge { bge(p as f64) } else { linear(p as f64) }).collect(),
        }
    }

    pub fn is_finite(&self) -> bool {
        self.matrix.iter().all(|entry| (entry * entry).is_finite())
    }

    fn local(&self, parents: usize, log_det: f64, residual: f64) -> f64 {
        let ([constant, by_log, by_value], residual) = (self.terms[parents], residual.max(self.ridge));
        constant - 0.5 * log_det + by_log * residual.ln() + by_value * residual
    }

    /// The local score of `child`, and in `gains` how much each further parent would add to it.
    pub fn family(&self, child: usize, parents: u64, gains: &mut [f64]) -> f64 {
        let size = self.size;
        // Eliminating the parents one by one, as in Cholesky's method, leaves every other
        // variable's variance and its covariance with the child.
        let mut variances: Vec<_> = (0..size).map(|j| self.matrix[j * size + j]).collect();
        let mut covariances = self.matrix[child * size..][..size].to_vec();
        let (mut factors, mut log_det) = (Vec::<f64>::new(), 0.0);
        for parent in ones(parents) {
            let pivot = variances[parent].max(self.ridge);
            log_det += pivot.ln();
            let mut row = self.matrix[parent * size..][..size].to_vec();
            for earlier in factors.chunks(size) {
                row.iter_mut().zip(earlier).for_each(|(x, e)| *x -= earlier[parent] * e);
            }
            row.iter_mut().for_each(|x| *x /= pivot.sqrt());
            for j in 0..size {
                variances[j] -= row[j] * row[j];
                covariances[j] -= row[j] * row[child];
            }
            factors.extend(row);
        }
        let count = parents.count_ones() as usize;
        let score = self.local(count, log_det, variances[child]);
        for (j, gain) in gains.iter_mut().enumerate() {
            let pivot = variances[j].max(self.ridge);
            *gain =
                self.local(count + 1, log_det + pivot.ln(), variances[child] - covariances[j].powi(2) / pivot) - score;
        }
        score
    }
}
