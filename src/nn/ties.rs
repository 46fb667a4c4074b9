//! Near ties, where rounding alone decides a draw or a ReLU. A twin takes the device's side of
//! one, and holds the device to its own result everywhere else.

/// The share of a sum that its rounding may amount to.
const SLACK: f64 = 2e-5;

/// The entry whose interval holds `point`, when intervals of these `widths` are laid end to end.
/// That is `found` if its interval, which must not be empty, is within rounding of the point.
pub fn draw(widths: &[f64], point: f64, found: usize) -> usize {
    let slack = SLACK * widths.iter().sum::<f64>();
    let start = |entry: usize| widths[..entry].iter().sum::<f64>();
    if widths.get(found).is_some_and(|&width| width > 0.0 && (-slack..=width + slack).contains(&(point - start(found))))
    {
        return found;
    }
    let mut rest = point;
    let crosses = |width: &f64| {
        rest -= width;
        rest < 0.0
    };
    widths.iter().position(crosses).or_else(|| widths.iter().rposition(|&width| width > 0.0)).unwrap_or(0)
}

/// The ReLU of the sum of `terms`. That is `found` if both it and the sum are within rounding of 0.
pub fn relu(terms: impl Iterator<Item = f32>, found: Option<f32>) -> f32 {
    let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), x| (sum + x, size + x.abs()));
    let slack = SLACK as f32 * size;
    match found {
        Some(found) if sum.abs() <= slack && (0.0..=slack).contains(&found) => found,
        _ if sum < 0.0 => 0.0,
        _ => sum,
    }
}

#[cfg(test)]
mod tests {
    use super::{draw, relu};

    #[test]
    fn either_side_of_a_tie_passes_and_nothing_else_does() {
        let widths = [0.5, 0.0, 0.25, 0.25];
        assert_eq!([0, 1, 2, 3, 9].map(|found| draw(&widths, 0.500_001, found)), [0, 2, 2, 2, 2]);
        assert_eq!([0, 2].map(|found| draw(&widths, 0.501, found)), [2, 2]);
        let gated = |last: f32, found| relu([1.0, last].into_iter(), Some(found));
        assert_eq!([gated(-1.0, 1e-7), gated(-0.999_999_9, 0.0)], [1e-7, 0.0]);
        assert_eq!([gated(-1.0, 0.1), gated(-1.01, 1e-7), gated(-0.5, 0.0)], [0.0, 0.0, 0.5]);
    }
}
