//! Chooses an order of assignment in which few assigned variables still matter at any time.

use super::factor::Factor;
use crate::math::ones;
use crate::random::{Rng, Stream};

/// The work, in words of bit sets, that the search for an order may do at most, and for each entry
/// that the best order so far would have to sum.
const MOST_WORK: f64 = 6e8;
const WORK_PER_ENTRY: f64 = 1.0;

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

/// An order of elimination, and the size of each table that it makes.
#[derive(Clone)]
struct Trial {
    order: Vec<usize>,
    tables: Vec<f64>,
}

impl Trial {
    fn cost(&self) -> f64 {
        self.tables.iter().sum()
    }

    /// Eliminates `start` in order, and then always the variable that adds the fewest edges, give
    /// or take some `noise`. It gives up once it costs more than `most`.
    fn new(
        mut graph: Graph,
        sizes: &[usize],
        start: &[usize],
        noise: f64,
        most: f64,
        work: &mut f64,
        rng: &mut Rng,
    ) -> Option<Self> {
        let mut trial =
            Self { order: start.to_vec(), tables: start.iter().map(|&v| graph.eliminate(v, sizes)).collect() };
        let (words, mut cost) = (graph.0[0].len(), trial.cost());
        let (mut keys, mut is_stale) = (vec![0.0; sizes.len()], vec![u64::MAX; words]);
        start.iter().for_each(|&v| keys[v] = f64::INFINITY);
        let (by_size, luck): (_, Vec<_>) = (rng.unit().powi(2) * 4.0, sizes.iter().map(|_| rng.unit()).collect());
        *work += (sizes.len() * (words + 50)) as f64;
        while trial.order.len() < sizes.len() && cost <= most {
            for v in (0..sizes.len()).filter(|&v| is_stale[v / 64] >> (v % 64) & 1 == 1) {
                if keys[v].is_finite() {
                    let bits: usize = graph.neighbours(v).map(|u| (sizes[u] * sizes[u]).ilog2() as usize).sum();
                    keys[v] =
                        (f64::from(graph.fill(v)) + by_size * bits as f64) * (1.0 + noise * luck[v]) + 0.1 * luck[v];
                    *work += (bits * (words + 4)) as f64;
                }
            }
            let best = (0..sizes.len()).min_by(|&a, &b| keys[a].total_cmp(&keys[b]))?;
            is_stale.clone_from(&graph.0[best]);
            for u in graph.neighbours(best) {
                is_stale.iter_mut().zip(&graph.0[u]).for_each(|(stale, near)| *stale |= near);
            }
            (keys[best], *work) = (f64::INFINITY, *work + 3.0 * sizes.len() as f64);
            trial.order.push(best);
            trial.tables.push(graph.eliminate(best, sizes));
            cost += trial.tables[trial.tables.len() - 1];
        }
        (cost <= most).then_some(trial)
    }
}

/// A sweep across the graph from a random variable, which always takes the neighbour that widens
/// the front least. It suits lattices, where greedy orders do badly.
fn sweep(graph: &Graph, rng: &mut Rng) -> Vec<usize> {
    let count = graph.0.len();
    let (mut order, mut reached, mut is_done) = (Vec::new(), vec![usize::MAX; count], vec![false; count]);
    let mut front = Vec::new();
    while order.len() < count {
        if front.is_empty() {
            let luck: Vec<_> = (0..count).map(|_| rng.bits()).collect();
            front.extend((0..count).filter(|&v| !is_done[v]).min_by_key(|&v| (graph.degree(v), luck[v])));
            reached[front[0]] = order.len();
        }
        let widening = |v: usize| graph.neighbours(v).filter(|&u| reached[u] == usize::MAX).count();
        let next =
            front.swap_remove((0..front.len()).min_by_key(|&i| (widening(front[i]), reached[front[i]])).unwrap_or(0));
        for u in graph.neighbours(next) {
            if reached[u] == usize::MAX {
                reached[u] = order.len();
                front.push(u);
            }
        }
        is_done[next] = true;
        order.push(next);
    }
    order
}

/// Tries random greedy orders, fresh or from part of the best so far, for as long as that may pay.
fn search(graph: &Graph, sizes: &[usize], known: &[usize]) -> Vec<usize> {
    let (rng, mut work) = (&mut Rng::new(0, Stream::Problem, 1), 0.0);
    let Some(mut best) = Trial::new(graph.clone(), sizes, known, 0.0, f64::INFINITY, &mut work, rng) else {
        return known.to_vec();
    };
    for round in 0.. {
        if work > MOST_WORK.min(WORK_PER_ENTRY * best.cost()) {
            break;
        }
        let widest = (0..sizes.len()).max_by(|&a, &b| best.tables[a].total_cmp(&best.tables[b])).unwrap_or(0);
        let start = match round {
            0..3 => sweep(graph, rng),
            _ if round < 30 || rng.below(4) == 0 => Vec::new(),
            _ => best.order[..widest - (rng.unit().powi(2) * widest as f64) as usize].to_vec(),
        };
        let noise = [0.0, 0.1, 0.3, 0.8][rng.below(4)];
        best = Trial::new(graph.clone(), sizes, &start, noise, best.cost(), &mut work, rng).unwrap_or(best);
    }
    best.order
}

/// The cheaper for variable elimination of the given order and a greedy one, and if it `searches`
/// the cheapest of many more.
pub fn narrow_order(variables: &[usize], sizes: &[usize], factors: &[Factor], searches: bool) -> Vec<usize> {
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

    let (whole, mut as_given) = (graph.clone(), graph.clone());
    let given_cost: f64 = (0..count).rev().map(|v| as_given.eliminate(v, &sizes)).sum();
    let (mut left, mut greedy, mut greedy_cost): (Vec<_>, _, _) = ((0..count).rev().collect(), Vec::new(), 0.0);
    let key = |graph: &Graph, v| (if count <= MIN_FILL_LIMIT { graph.fill(v) } else { 0 }, graph.degree(v));
    while let Some(best) = (0..left.len()).min_by_key(|&i| key(&graph, left[i])) {
        greedy_cost += graph.eliminate(left[best], &sizes);
        greedy.push(left.remove(best));
    }
    let best = if greedy_cost < given_cost { greedy } else { (0..count).rev().collect() };
    let best = if searches && count > 0 { search(&whole, &sizes, &best) } else { best };
    best.into_iter().rev().map(|v| variables[v]).collect()
}
