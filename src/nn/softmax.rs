//! The masked softmax over a state's legal actions: for training, backwards, and to act.

use super::plan::{NONE, Plan, Row};
use super::quad::{row_of, unit};
use super::tower::{Args, Gradients, Tower};
use crate::gpu::{Buffer, Dispatch, Grid, Kernel, Memory, kernel};
use crate::math::log_sum_exp;

const SOFTMAX: &Kernel = kernel!("softmax", 8, softmax_twin);
const GRADIENT: &Kernel = kernel!("softmax_gradient", 8, gradient_twin);
const CHOOSE: &Kernel = kernel!("choose", 8, choose_twin);

/// From logits and values to each state's stats.
pub fn forward(tower: &Tower<'_>, gradients: &Gradients) -> Dispatch {
    tower.gradient_kernel(SOFTMAX, 0, gradients).over(Grid::per_row(tower.span(), 1))
}

/// From each state's adjoint to its logits' derivatives.
pub fn backward(tower: &Tower<'_>, gradients: &Gradients) -> Dispatch {
    tower.gradient_kernel(GRADIENT, 0, gradients).over(Grid::per_row(tower.span(), 1))
}

/// From logits to each state's (entry, log-probability, logsumexp, 0).
pub fn choose(tower: &Tower<'_>, choices: &Buffer) -> Dispatch {
    tower.kernel(CHOOSE, 0).bind("choices", choices).over(Grid::per_row(tower.span(), 1))
}

fn logits_and_normaliser<'a>(memory: &'a Memory, p: &Args, index: usize, row: Row) -> (&'a [f32], f32) {
    let logits = &memory.input::<f32>("logits")[p.logits_of(index)..][..row.count as usize];
    (logits, log_sum_exp(logits.iter().map(|&x| f64::from(x))) as f32)
}

fn softmax_twin(memory: &Memory) {
    let p: Args = memory.uniform("args");
    let mut stats = memory.output::<[f32; 4]>("stats");
    for (index, row) in Plan::of(memory).rows(p.span) {
        let value = row_of(memory.input("heads"), index, p.heads_width as usize)[0] * p.value_scale;
        stats[p.stats_at as usize + index] = if p.heads_width > 1 {
            let (logits, normaliser) = logits_and_normaliser(memory, &p, index, row);
            [logits[row.taken as usize], logits[logits.len() - 1], normaliser, value]
        } else {
            [0.0, 0.0, 0.0, value]
        };
    }
}

fn gradient_twin(memory: &Memory) {
    let p: Args = memory.uniform("args");
    let mut derivatives = memory.output::<f32>("derivatives");
    for (index, row) in Plan::of(memory).rows(p.span) {
        let (logits, normaliser) = logits_and_normaliser(memory, &p, index, row);
        let g = memory.input::<[f32; 4]>("adjoints")[p.stats_at as usize + index];
        let out = &mut derivatives[p.logits_of(index)..][..logits.len().next_multiple_of(4)];
        out.fill(0.0);
        out.iter_mut().zip(logits).for_each(|(derivative, logit)| *derivative = g[2] * (logit - normaliser).exp());
        out[row.taken as usize] += g[0];
        out[logits.len() - 1] += g[1];
    }
}

fn choose_twin(memory: &Memory) {
    let p: Args = memory.uniform("args");
    let mut choices = memory.output::<[f32; 4]>("choices");
    for (index, row) in Plan::of(memory).rows(p.span) {
        let (logits, normaliser) = logits_and_normaliser(memory, &p, index, row);
        let chosen = if row.taken == NONE {
            let top = logits.iter().copied().fold(f32::MIN, f32::max);
            let widths: Vec<_> = logits.iter().map(|&logit| f64::from((logit - top).exp())).collect();
            let point = f64::from(unit(row.chance)) * widths.iter().sum::<f64>();
            super::ties::draw(&widths, point, memory.found::<[f32; 4]>("choices")[index][0] as usize)
        } else {
            row.taken as usize
        };
        let log_probability = -log_sum_exp(logits.iter().map(|&logit| f64::from(logit - logits[chosen])));
        choices[index] = [chosen as f32, log_probability as f32, normaliser, 0.0];
    }
}
