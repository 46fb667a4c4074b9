//! Small numerical helpers for the host.

/// log Σ exp(x), which is −∞ for no terms.
pub fn log_sum_exp(values: impl IntoIterator<Item = f64, IntoIter: Clone>) -> f64 {
    let values = values.into_iter();
    let top = values.clone().fold(f64::NEG_INFINITY, f64::max);
    if top == f64::NEG_INFINITY {
        return top;
    }
    top + values.map(|x| (x - top).exp()).sum::<f64>().ln()
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The sample variance, with n − 1 below.
pub fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    values.iter().map(|x| (x - centre).powi(2)).sum::<f64>() / (values.len() as f64 - 1.0)
}

/// The positions of the ones in `bits`, lowest first.
pub fn ones(mut bits: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(lowest)
    })
}

/// Replaces the lower triangle of a symmetric `size` × `size` matrix with its Cholesky factor.
/// No pivot falls below `floor`, a known bound on the least eigenvalue that rounding could break.
pub fn cholesky(matrix: &mut [f64], size: usize, floor: f64) {
    for i in 0..size {
        for j in 0..=i {
            let known: f64 = (0..j).map(|k| matrix[i * size + k] * matrix[j * size + k]).sum();
            let rest = matrix[i * size + j] - known;
            matrix[i * size + j] = if i == j { rest.max(floor).sqrt() } else { rest / matrix[j * size + j] };
        }
    }
}

/// The 97.5th percentile of Student's t.
pub fn t_quantile(freedom: usize) -> f64 {
    use statrs::distribution::{ContinuousCDF, StudentsT};
    StudentsT::new(0.0, 1.0, freedom as f64).map_or(f64::INFINITY, |t| t.inverse_cdf(0.975))
}

/// The mean, and for two or more values half the width of its 95% confidence interval.
pub fn interval(values: &[f64]) -> Option<(f64, Option<f64>)> {
    let half =
        (values.len() > 1).then(|| t_quantile(values.len() - 1) * (variance(values) / values.len() as f64).sqrt());
    (!values.is_empty()).then(|| (mean(values), half))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_match_the_tables() {
        for (freedom, tabled) in [(2, 4.303), (6, 2.447), (19, 2.093), (120, 1.980)] {
            assert!((t_quantile(freedom) - tabled).abs() < 1e-3);
        }
        let (centre, half) = interval(&[1.0, 2.0, 3.0]).unwrap();
        assert!(centre == 2.0 && (half.unwrap() - 2.484).abs() < 1e-3);
        assert_eq!((interval(&[5.0]), interval(&[])), (Some((5.0, None)), None));
    }
}
