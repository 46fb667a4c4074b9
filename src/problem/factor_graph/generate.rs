//! The four random factor graphs of Buesing et al. that the paper uses.

use super::factor::Factor;
use crate::error::{Result, input, require};
use crate::math::{cholesky, ones};
use crate::named::named_enum;
use crate::random::Rng;

named_enum! {
    /// A family of random factor graphs, or `none` for a model read from a file.
    Generator { None = "none", Chain = "chain", PermutedChain = "permuted-chain", Graph1 = "graph1", Graph2 = "graph2" }
}

/// The factors of a graph on `variables` variables with `values` values each.
pub fn generate(generator: Generator, variables: usize, values: usize, rng: &mut Rng) -> Result<Vec<Factor>> {
    let sizes = vec![values; variables];
    let table = |scope: &[usize], psi: &mut dyn FnMut(&[usize]) -> f64| {
        Factor::tabulate(scope, &sizes, &mut vec![0; variables], |x| psi(x))
    };
    let d = variables as f64;
    let mut factors = Vec::new();
    match generator {
        Generator::None => {}
        Generator::Chain => {
            let unary = gaussian_process(variables, values, rng);
            factors.extend((0..variables).map(|v| table(&[v], &mut |x| unary[v * values + x[v]])));
            let ring = |a: usize, b: usize| a.abs_diff(b).min(values - a.abs_diff(b)) as f64;
            factors.extend((1..variables).map(|v| table(&[v - 1, v], &mut |x| 2.5 * ring(x[v - 1], x[v]))));
        }
        Generator::PermutedChain => {
            let mut order: Vec<_> = (0..variables).collect();
            rng.shuffle(&mut order);
            for pair in order.windows(2) {
                let mut factor = table(pair, &mut |_| rng.exponential());
                for row in factor.psi.chunks_mut(values) {
                    let total: f64 = row.iter().sum();
                    row.iter_mut().for_each(|x| *x /= total);
                }
                factors.push(factor);
            }
        }
        Generator::Graph1 => {
            for clique in random_cliques(variables, 2.0 * d.ln() / d, rng)? {
                factors.push(table(&ones(clique).collect::<Vec<_>>(), &mut |_| rng.normal()));
            }
        }
        Generator::Graph2 => {
            require!(
                values == 2 && variables >= 4 && variables.is_multiple_of(2),
                "graph2 pairs up binary variables: `factor_graph.values` must be 2, and `variables` even and at least 4"
            );
            factors.extend(
                (0..variables).step_by(2).map(|v| table(&[v, v + 1], &mut |x| 2.0 * f64::from(x[v] != x[v + 1]))),
            );
            for clique in random_cliques(variables / 2, 3.0 * (d / 2.0).ln() / d, rng)? {
                let scope: Vec<_> = ones(clique).map(|pair| 2 * pair + rng.below(2)).collect();
                factors.push(table(&scope, &mut |x| {
                    2.0 * f64::from(2 * scope.iter().map(|&v| x[v]).sum::<usize>() >= scope.len())
                }));
            }
        }
    }
    Ok(factors)
}

/// One draw over the (variable, value) grid, with covariance 0.5·exp(−distance²/2).
fn gaussian_process(variables: usize, values: usize, rng: &mut Rng) -> Vec<f64> {
    let points = variables * values;
    let squared = |a: usize, b: usize| {
        ((a / values).abs_diff(b / values).pow(2) + (a % values).abs_diff(b % values).pow(2)) as f64
    };
    let mut root: Vec<_> =
        (0..points * points).map(|at| 0.5 * libm::exp(-0.5 * squared(at / points, at % points))).collect();
    cholesky(&mut root, points, 1e-12);
    let noise: Vec<_> = (0..points).map(|_| rng.normal()).collect();
    (0..points).map(|i| (0..=i).map(|j| root[i * points + j] * noise[j]).sum()).collect()
}

/// The maximal cliques of a connected random graph that has none above four nodes.
fn random_cliques(nodes: usize, edge_probability: f64, rng: &mut Rng) -> Result<Vec<u64>> {
    for _ in 0..10_000 {
        let mut neighbours = vec![0u64; nodes];
        for (a, b) in (0..nodes).flat_map(|a| (0..a).map(move |b| (a, b))) {
            if rng.unit() < edge_probability {
                neighbours[a] |= 1 << b;
                neighbours[b] |= 1 << a;
            }
        }
        let reached = (0..nodes).fold(1, |seen, _| ones(seen).fold(seen, |seen, v| seen | neighbours[v]));
        let mut cliques = Vec::new();
        extend_clique(&neighbours, 0, u64::MAX >> (64 - nodes), 0, &mut cliques);
        if reached.count_ones() as usize == nodes && cliques.iter().all(|clique| clique.count_ones() <= 4) {
            return Ok(cliques);
        }
    }
    Err(input!("no connected graph with small cliques was found; change `factor_graph.variables`"))
}

/// Bron and Kerbosch's algorithm.
fn extend_clique(neighbours: &[u64], clique: u64, mut candidates: u64, mut excluded: u64, found: &mut Vec<u64>) {
    if candidates | excluded == 0 {
        found.push(clique);
    }
    for v in ones(candidates) {
        extend_clique(neighbours, clique | 1 << v, candidates & neighbours[v], excluded & neighbours[v], found);
        candidates &= !(1 << v);
        excluded |= 1 << v;
    }
}
