//! Reversible models of substitution, with rates that may vary between sites.

use statrs::function::gamma::gamma_lr;

/// The lower triangle of exchangeabilities and then the frequencies, from Le and Gascuel (2008).
const LG: &str = include_str!("lg.txt");

const GAMMA_RATES: usize = 4;

#[derive(Clone)]
pub struct Substitution {
    pub frequencies: Vec<f64>,
    /// The lower triangle by rows. For nucleotides that is AC, AG, CG, AT, CT, GT.
    pub exchanges: Vec<f64>,
    /// Of the gamma distribution of rates, if they vary.
    pub shape: Option<f64>,
    /// Equally likely, with mean 1.
    pub rates: Vec<f64>,
    /// The rate matrix is Σₖ valueₖ·rightₖ·leftₖᵀ, over all its eigenvalues but 0.
    pub values: Vec<f64>,
    pub rights: Vec<Vec<f64>>,
    pub lefts: Vec<Vec<f64>>,
    /// Whether all changes are alike, which allows cheaper sums.
    pub is_uniform: bool,
}

/// The eigenvalues and eigenvectors of a symmetric matrix, by Jacobi's rotations.
fn eigen(mut matrix: Vec<Vec<f64>>) -> Vec<(f64, Vec<f64>)> {
    let size = matrix.len();
    let mut vectors: Vec<Vec<_>> = (0..size).map(|i| (0..size).map(|j| f64::from(i == j)).collect()).collect();
    for (p, q) in (0..12).flat_map(|_| (0..size).flat_map(|q| (0..q).map(move |p| (p, q)))) {
        let angle = 0.5 * libm::atan(2.0 * matrix[p][q] / (matrix[q][q] - matrix[p][p]));
        let (sin, cos) = if angle.is_nan() { (0.0, 1.0) } else { libm::sincos(angle) };
        let turn = |a: f64, b: f64| (cos * a - sin * b, sin * a + cos * b);
        matrix.iter_mut().for_each(|row| (row[p], row[q]) = turn(row[p], row[q]));
        for rows in [&mut matrix, &mut vectors] {
            (0..size).for_each(|i| (rows[p][i], rows[q][i]) = turn(rows[p][i], rows[q][i]));
        }
    }
    vectors.into_iter().enumerate().map(|(i, vector)| (matrix[i][i], vector)).collect()
}

/// The means of the quarters of a gamma distribution with mean 1.
fn gamma_rates(shape: f64) -> Vec<f64> {
    let mean_below = |quarter: usize| {
        let (mut low, mut high) = (-200.0, 7.0);
        for _ in 0..60 {
            let middle = 0.5 * (low + high);
            *if gamma_lr(shape, libm::exp(middle)) < quarter as f64 / GAMMA_RATES as f64 {
                &mut low
            } else {
                &mut high
            } = middle;
        }
        gamma_lr(shape + 1.0, libm::exp(low))
    };
    let sums: Vec<_> = [0.0].into_iter().chain((1..GAMMA_RATES).map(mean_below)).chain([1.0]).collect();
    sums.windows(2).map(|pair| (GAMMA_RATES as f64 * (pair[1] - pair[0])).max(1e-9)).collect()
}

impl Substitution {
    /// Scaled so that a branch's length is its expected changes for each site.
    pub fn new(frequencies: &[f64], exchanges: &[f64], shape: Option<f64>) -> Self {
        let (size, total) = (frequencies.len(), frequencies.iter().sum::<f64>());
        let frequencies: Vec<_> = frequencies.iter().map(|frequency| frequency / total).collect();
        let exchange =
            |i: usize, j: usize| if i == j { 0.0 } else { exchanges[i.max(j) * (i.max(j) - 1) / 2 + i.min(j)] };
        let leaving = |i: usize| (0..size).map(|j| exchange(i, j) * frequencies[j]).sum::<f64>();
        let speed: f64 = (0..size).map(|i| frequencies[i] * leaving(i)).sum();
        let roots: Vec<_> = frequencies.iter().map(|frequency| frequency.sqrt()).collect();
        let entry =
            |i: usize, j: usize| if i == j { -leaving(i) } else { exchange(i, j) * roots[i] * roots[j] } / speed;
        let mut pairs = eigen((0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect());
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        pairs.pop();
        let scaled = |by: fn(f64, f64) -> f64| {
            pairs.iter().map(|(_, vector)| vector.iter().zip(&roots).map(|(&x, &root)| by(x, root)).collect()).collect()
        };
        Self {
            is_uniform: [&frequencies[..], exchanges].iter().all(|all| all.iter().all(|&x| x == all[0])),
            values: pairs.iter().map(|pair| pair.0).collect(),
            rights: scaled(|x, root| x / root),
            lefts: scaled(|x, root| x * root),
            rates: shape.map_or(vec![1.0], gamma_rates),
            exchanges: exchanges.to_vec(),
            frequencies,
            shape,
        }
    }

    pub fn lg(shape: Option<f64>) -> Self {
        let numbers: Vec<_> = LG.split_whitespace().flat_map(str::parse).collect();
        Self::new(&numbers[190..], &numbers[..190], shape)
    }

    pub fn states(&self) -> usize {
        self.frequencies.len()
    }

    /// The eigenvalues that differ.
    pub fn distinct_values(&self) -> &[f64] {
        &self.values[..if self.is_uniform { 1 } else { self.values.len() }]
    }

    /// For each rate, the chance of going from each state to each over a branch. A uniform model
    /// has only those of a change to one other state, and of the rest.
    pub fn transitions(&self, length: f32, out: &mut Vec<f32>) {
        out.clear();
        for rate in &self.rates {
            let change = |value: &f64| libm::expm1(value * rate * f64::from(length));
            if self.is_uniform {
                let change = change(&self.values[0]);
                out.extend([(-0.25 * change) as f32, (1.0 + change) as f32]);
                continue;
            }
            let mut changes = [0.0; 19];
            changes.iter_mut().zip(&self.values).for_each(|(out, value)| *out = change(value));
            for from in 0..self.states() {
                let mut row = [0.0; 20];
                for ((change, right), left) in changes.iter().zip(&self.rights).zip(&self.lefts) {
                    row.iter_mut().zip(left).for_each(|(sum, left)| *sum += change * right[from] * left);
                }
                row[from] += 1.0;
                out.extend(row[..self.states()].iter().map(|&chance| chance.max(1e-18) as f32));
            }
        }
    }
}
