//! Means over seeds, with their uncertainty.

use crate::math::{mean, variance};

/// The 97.5th percentile of Student's t.
fn t_quantile(freedom: usize) -> f64 {
    const FEW: [f64; 5] = [12.706, 4.303, 3.182, 2.776, 2.571];
    let n = freedom as f64;
    // The Cornish–Fisher expansion is within 0.001 from there on.
    FEW.get(freedom - 1)
        .copied()
        .unwrap_or(1.959_964 + 2.372_27 / n + 2.8225 / n.powi(2) + 2.5558 / n.powi(3) + 1.59 / n.powi(4))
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
