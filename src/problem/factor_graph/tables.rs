//! Arithmetic on large tables, a stretch of entries at a time.

use multiversion::multiversion;
use rayon::prelude::*;

use super::factor::{Factor, strides};
use crate::math::{exp, ln};

/// About the entries in a stretch.
const STRETCH: usize = 512;

/// Where the entries of one table lie, as another with a wider scope is gone through in order.
pub struct Access {
    /// Of each entry within a stretch.
    pub offsets: Vec<u32>,
    /// For each variable that stays the same within a stretch: the stretches to its next value, its
    /// values, and its stride.
    outer: Vec<[usize; 3]>,
    /// The stride of the variable that is summed.
    pub step: usize,
}

impl Access {
    /// Variables of `table` that are neither in `scope` nor the one summed count as 0.
    pub fn new(table: &[(usize, usize)], scope: &[usize], summed: Option<usize>, sizes: &[usize]) -> Self {
        let stride = |variable: usize| table.iter().find(|known| known.0 == variable).map_or(0, |known| known.1);
        let (mut offsets, mut outer, mut period) = (vec![0], Vec::new(), 1);
        for &v in scope.iter().rev() {
            if offsets.len() < STRETCH {
                offsets = (0..sizes[v])
                    .flat_map(|x| offsets.iter().map(move |offset| offset + (x * stride(v)) as u32))
                    .collect();
            } else {
                outer.extend((stride(v) > 0).then(|| [period, sizes[v], stride(v)]));
                period *= sizes[v];
            }
        }
        Self { offsets, outer, step: summed.map_or(0, stride) }
    }

    pub fn base(&self, stretch: usize) -> usize {
        self.outer.iter().map(|[period, size, stride]| stretch / period % size * stride).sum()
    }
}

/// Some tables whose sum is read over a scope and one more variable.
pub struct Sum<'a> {
    pub inputs: Vec<(&'a Factor, Access)>,
    pub values: usize,
    pub stretch: usize,
}

impl<'a> Sum<'a> {
    pub fn new(inputs: &[&'a Factor], scope: &[usize], summed: Option<usize>, sizes: &[usize]) -> Self {
        let inputs = inputs.iter().map(|&table| (table, Access::new(&table.scope, scope, summed, sizes))).collect();
        Self {
            inputs,
            values: summed.map_or(1, |v| sizes[v]),
            stretch: Access::new(&[], scope, None, sizes).offsets.len(),
        }
    }

    /// The sums in one stretch, for each value of the variable in turn.
    pub fn read(&self, stretch: usize, sums: &mut Vec<f64>) {
        sums.clear();
        sums.resize(self.values * self.stretch, 0.0);
        for (table, access) in &self.inputs {
            let (base, last) = (access.base(stretch), access.offsets[self.stretch - 1] as usize);
            for (value, sums) in sums.chunks_mut(self.stretch).enumerate() {
                let psi = &table.psi[base + value * access.step..];
                match last {
                    0 => sums.iter_mut().for_each(|sum| *sum += psi[0]),
                    _ => sums.iter_mut().zip(&access.offsets).for_each(|(sum, &offset)| *sum += psi[offset as usize]),
                }
            }
        }
    }
}

/// For each entry of `out`, temperature · log Σ exp(sum / temperature) over the rows of `sums`.
#[multiversion(targets("x86_64+avx2"))]
pub fn soften(sums: &[f64], temperature: f64, out: &mut [f64], totals: &mut Vec<f64>) {
    let (rate, rows) = (temperature.recip(), sums.chunks(out.len()));
    out.fill(f64::NEG_INFINITY);
    totals.clear();
    totals.resize(out.len(), 1e-300);
    for row in rows.clone() {
        for (top, &x) in out.iter_mut().zip(row) {
            *top = if x > *top { x } else { *top };
        }
    }
    for row in rows {
        for ((total, top), x) in totals.iter_mut().zip(&*out).zip(row) {
            *total += exp((x - top) * rate);
        }
    }
    for (top, &total) in out.iter_mut().zip(&*totals) {
        *top += temperature * ln(total);
    }
}

/// The table over `scope` that is left when `summed` is summed out of the inputs at a temperature.
pub fn eliminate(
    inputs: &[&Factor],
    scope: &[usize],
    summed: Option<usize>,
    sizes: &[usize],
    temperature: f64,
) -> Factor {
    let (sum, (scope, entries)) = (Sum::new(inputs, scope, summed, sizes), strides(scope, sizes));
    let mut psi = vec![0.0; entries];
    let stretches = psi.par_chunks_mut(sum.stretch).enumerate().with_min_len(16);
    stretches.for_each_init(<[Vec<f64>; 2]>::default, |[sums, totals], (stretch, out)| {
        sum.read(stretch, sums);
        soften(sums, temperature, out, totals);
    });
    Factor { scope, psi }
}
