//! Where the rungs of a ladder go. A rung is α over its temperature.

/// The thermodynamic length between neighbours. About two swaps in five then succeed.
const SPACING: f64 = 1.2;

/// From 1 down to `last`, or to a half if that is lower, in equal ratios.
pub fn geometric(last: f64, rungs: usize) -> Vec<f64> {
    (0..rungs).map(|rung| libm::pow(last.clamp(1e-9, 0.5), rung as f64 / (rungs - 1).max(1) as f64)).collect()
}

/// Rungs at equal lengths, given the mean energy on each old one. If the span needs more than
/// `most`, they are stretched a little and then stop short.
pub fn fitted(old: &[f64], energies: &[f64], most: usize) -> Vec<f64> {
    let length = |i: usize| ((old[i] - old[i + 1]) * (energies[i + 1] - energies[i]).abs()).sqrt() + 0.02;
    let lengths: Vec<_> = (0..old.len() - 1).map(length).collect();
    let total: f64 = lengths.iter().sum();
    let gaps = ((total / SPACING).ceil() as usize).min(most - 1);
    let spacing = (total / gaps as f64).min(1.4 * SPACING);
    let at = |gap: usize| {
        let mut rest = gap as f64 * spacing;
        for (i, &length) in lengths.iter().enumerate() {
            if rest < length {
                return old[i] * libm::pow(old[i + 1] / old[i], rest / length);
            }
            rest -= length;
        }
        old[old.len() - 1]
    };
    std::iter::once(1.0).chain((1..=gaps).map(at)).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_quadratic_energy_gets_equal_ratios_and_few_rungs_stop_short() {
        // With 200 degrees of freedom the mean energy is 100/β, and the length is 10·ln β.
        let old = super::geometric(0.1, 30);
        let energies: Vec<_> = old.iter().map(|beta| 100.0 / beta).collect();
        let fitted = super::fitted(&old, &energies, 99);
        assert!(
            fitted.len() == 21 && fitted.windows(2).all(|pair| (pair[1] / pair[0] - 0.1f64.powf(0.05)).abs() < 1e-6)
        );
        assert!(super::fitted(&old, &energies, 5)[4] > 0.5 && super::fitted(&old, &energies, 1) == [1.0]);
    }
}
