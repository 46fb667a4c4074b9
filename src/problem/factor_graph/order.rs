//! Chooses an order of assignment in which few assigned variables still matter at any time.

use super::factor::Factor;
use crate::math::ones;

/// Above this many variables, counting fill-in edges costs too much, and degrees stand in.
const MIN_FILL_LIMIT: usize = 512;

/// Each variable's neighbours, as bit sets.
#[derive(Clone)]
struct Graph(Vec<Vec<u64>>);

impl Graph {
    fn neighbours(&self, v: usize) -> impl Iterator<Item = usize> {
        self.0[v].iter().enumerate().flat_map(|(w, &bits)| ones(bits).map(move |bit| 64 * w + bit))
    }

    fn degree(&self, v: usize) -> u32 {
        self.0[v].iter().map(|word| word.count_ones()).sum()
    }

    /// Twice the edges that eliminating `v` would add.
    fn fill(&self, v: usize) -> u32 {
        let strangers =
            |u: usize| self.0[v].iter().zip(&self.0[u]).map(|(a, b)| (a & !b).count_ones()).sum::<u32>() - 1;
        self.neighbours(v).map(strangers).sum()
    }

    /// Joins the neighbours of `v`, removes it, and returns the size of the table that this makes.
    fn eliminate(&mut self, v: usize, sizes: &[usize]) -> f64 {
        let (neighbours, set): (Vec<_>, _) = (self.neighbours(v).collect(), self.0[v].clone());
        for &u in &neighbours {
            self.0[u].iter_mut().zip(&set).for_each(|(word, added)| *word |= added);
            for gone in [u, v] {
                self.0[u][gone / 64] &= !(1 << (gone % 64));
            }
        }
        neighbours.iter().map(|&u| sizes[u] as f64).product()
    }
}

/// The cheaper for variable elimination of the given order and a greedy one.
pub fn narrow_order(variables: &[usize], sizes: &[usize], factors: &[Factor]) -> Vec<usize> {
    let mut position = vec![0; sizes.len()];
    variables.iter().enumerate().for_each(|(i, &v)| position[v] = i);
    let sizes: Vec<_> = variables.iter().map(|&v| sizes[v]).collect();
    let count = variables.len();
    let mut graph = Graph(vec![vec![0; count.div_ceil(64)]; count]);
    for factor in factors {
        let members = factor.variables().map(|v| position[v]);
        for a in members.clone() {
            members.clone().filter(|&b| b != a).for_each(|b| graph.0[a][b / 64] |= 1 << (b % 64));
        }
    }

    let mut as_given = graph.clone();
    let given_cost: f64 = (0..count).rev().map(|v| as_given.eliminate(v, &sizes)).sum();
    let (mut left, mut greedy, mut greedy_cost): (Vec<_>, _, _) = ((0..count).rev().collect(), Vec::new(), 0.0);
    let key = |graph: &Graph, v| (if count <= MIN_FILL_LIMIT { graph.fill(v) } else { 0 }, graph.degree(v));
    while let Some(best) = (0..left.len()).min_by_key(|&i| key(&graph, left[i])) {
        greedy_cost += graph.eliminate(left[best], &sizes);
        greedy.push(variables[left.remove(best)]);
    }
    greedy.reverse();
    if greedy_cost < given_cost { greedy } else { variables.to_vec() }
}
