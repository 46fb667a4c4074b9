//! Blocked Gibbs sampling: all the variables of a block are drawn together, given the others.
//! A block is as many variables as can be eliminated with small tables.

use std::collections::BTreeSet;

use super::factor::{Factor, strides};
use super::plan::{Plan, entries};
use crate::math::{exp, ln};
use crate::random::Rng;

/// The largest table of a block, unless one variable alone has more values.
const LIMIT: f64 = 64.0;

/// How many blocks there are to choose from.
const BLOCKS: usize = 12;

/// A factor or an earlier message, as a bucket reads it.
struct Input {
    /// A factor's number, or where a message starts.
    table: Result<usize, usize>,
    /// Its variables outside the block, with their strides.
    outside: Vec<(usize, usize)>,
    /// By entry of the bucket.
    offsets: Vec<u32>,
}

struct Bucket {
    variable: usize,
    values: usize,
    /// The rest of its table's variables, with their strides in its message.
    scope: Vec<(usize, usize)>,
    inputs: Vec<Input>,
    /// Where its table and then its message lie in the scratch memory.
    table: std::ops::Range<usize>,
}

/// Its buckets are in the order of elimination.
pub struct Block {
    buckets: Vec<Bucket>,
    /// The entries that one draw reads.
    pub work: usize,
}

/// Eliminates the variables whose tables are small. When none is, it leaves out of the block a
/// variable with many neighbours that has seldom been left out before.
fn members(free: &[usize], sizes: &[usize], factors: &[Factor], left_out: &mut [u32], rng: &mut Rng) -> Vec<usize> {
    let mut neighbours = vec![BTreeSet::new(); sizes.len()];
    for factor in factors {
        factor.variables().for_each(|v| neighbours[v].extend(factor.variables().filter(|&u| u != v)));
    }
    let (mut left, mut order) = (free.to_vec(), Vec::new());
    let size =
        |v: usize, near: &BTreeSet<usize>| near.iter().map(|&u| sizes[u] as f64).product::<f64>() * sizes[v] as f64;
    let mut costs: Vec<_> = neighbours.iter().enumerate().map(|(v, near)| size(v, near)).collect();
    let luck: Vec<_> = sizes.iter().map(|_| 1.0 + rng.unit()).collect();
    while let Some(least) =
        (0..left.len()).min_by(|&a, &b| (costs[left[a]] * luck[left[a]]).total_cmp(&(costs[left[b]] * luck[left[b]])))
    {
        let fits = costs[left[least]] <= LIMIT || neighbours[left[least]].is_empty();
        let need = |v: usize| neighbours[v].len() as f64 * luck[v] / f64::from(1 + 2 * left_out[v]);
        let neediest = || (0..left.len()).max_by(|&a, &b| need(left[a]).total_cmp(&need(left[b]))).unwrap_or(least);
        let variable = left.swap_remove(if fits { least } else { neediest() });
        let near = std::mem::take(&mut neighbours[variable]);
        for &u in &near {
            neighbours[u].extend(near.iter().filter(|&&other| fits && other != u));
            neighbours[u].remove(&variable);
            costs[u] = size(u, &neighbours[u]);
        }
        order.extend(fits.then_some(variable));
        left_out[variable] += u32::from(!fits);
    }
    order.reverse();
    order
}

impl Block {
    pub fn several(free: &[usize], sizes: &[usize], factors: &[Factor], rng: &mut Rng) -> Vec<Self> {
        let (mut left_out, mut blocks) = (vec![0; sizes.len()], Vec::new());
        // If one block holds every variable, its draws are exact.
        while blocks.is_empty() || blocks.len() < BLOCKS && left_out.iter().any(|&times| times > 0) {
            blocks.push(Self::new(&members(free, sizes, factors, &mut left_out, rng), sizes, factors));
        }
        blocks
    }

    fn new(order: &[usize], sizes: &[usize], factors: &[Factor]) -> Self {
        let mut is_inside = vec![false; sizes.len()];
        order.iter().for_each(|&v| is_inside[v] = true);
        let scopes = factors.iter().map(|factor| factor.variables().filter(|&v| is_inside[v]).collect()).collect();
        let plan = Plan::new(order, sizes, scopes, f64::INFINITY);
        let (mut buckets, mut end) = (Vec::<Bucket>::new(), 0);
        for (&variable, groups) in order.iter().zip(&plan.buckets).rev() {
            let whole: Vec<_> = groups[0].scope.iter().copied().chain([variable]).collect();
            let input = |&number: &usize| {
                let (table, scope) = match number.checked_sub(factors.len()) {
                    None => (Ok(number), &factors[number].scope),
                    Some(sender) => (Err(buckets[sender].table.end), &buckets[sender].scope),
                };
                let stride = |v: usize| scope.iter().find(|known| known.0 == v).map_or(0, |known| known.1);
                let widen = |offsets: Vec<u32>, &v: &usize| {
                    offsets
                        .into_iter()
                        .flat_map(|offset| (0..sizes[v]).map(move |x| offset + (x * stride(v)) as u32))
                        .collect()
                };
                let outside = scope.iter().copied().filter(|&(v, _)| !is_inside[v]).collect();
                Input { table, outside, offsets: whole.iter().fold(vec![0], widen) }
            };
            let (inputs, table) =
                (groups[0].inputs.iter().map(input).collect(), end..end + entries(&whole, sizes) as usize);
            end = table.end + table.len() / sizes[variable];
            buckets.push(Bucket {
                variable,
                values: sizes[variable],
                scope: strides(&groups[0].scope, sizes).0,
                inputs,
                table,
            });
        }
        Self { work: buckets.iter().map(|bucket| (bucket.table.len() + 4) * (bucket.inputs.len() + 4)).sum(), buckets }
    }

    /// Draws the block's values from exp(ψ / temperature), given the others.
    pub fn draw(
        &self,
        factors: &[Factor],
        temperature: f64,
        values: &mut [usize],
        scratch: &mut Vec<f64>,
        rng: &mut Rng,
    ) {
        let rate = temperature.recip();
        scratch.clear();
        for bucket in &self.buckets {
            scratch.resize(bucket.table.end + bucket.table.len() / bucket.values, 0.0);
            let (earlier, own) = scratch.split_at_mut(bucket.table.start);
            let (table, message) = own.split_at_mut(bucket.table.len());
            for input in &bucket.inputs {
                let base: usize = input.outside.iter().map(|&(v, stride)| values[v] * stride).sum();
                let psi = input.table.map_or_else(|start| &earlier[start..], |factor| &factors[factor].psi[base..]);
                table.iter_mut().zip(&input.offsets).for_each(|(sum, &offset)| *sum += psi[offset as usize]);
            }
            // The table is left holding each value's weight.
            for (row, out) in table.chunks_mut(bucket.values).zip(message) {
                let top = row.iter().fold(f64::NEG_INFINITY, |top, &x| if x > top { x } else { top });
                row.iter_mut().for_each(|x| *x = exp((*x - top) * rate));
                *out = top + temperature * ln(row.iter().sum::<f64>() + 1e-300);
            }
        }
        for bucket in self.buckets.iter().rev() {
            let row: usize = bucket.scope.iter().map(|&(v, stride)| values[v] * stride).sum();
            values[bucket.variable] =
                rng.weighted(&scratch[bucket.table.start + row * bucket.values..][..bucket.values]);
        }
    }
}
