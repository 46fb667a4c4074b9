//! The twin of `shaders/nn/choose.wgsl`.

use super::plan::{NONE, Plan};
use super::softmax::logits_and_normaliser;
use super::tower::{Args, Tower};
use crate::gpu::{Buffer, Dispatch, Grid};
use crate::math::log_sum_exp;
use crate::nn::quad::unit;

use crate::gpu::{Kernel, Memory, kernel};

pub const KERNEL: &Kernel = kernel!("nn/choose", 8, twin);

/// From logits to each state's (entry, log-probability, logsumexp, 0).
pub fn dispatch(tower: &Tower<'_>, choices: &Buffer) -> Dispatch {
    tower.kernel(KERNEL, 0).bind("choices", choices).over(Grid::per_row(tower.span(), 1))
}

fn twin(memory: &Memory) {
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
