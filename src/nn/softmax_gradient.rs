//! The twin of `shaders/nn/softmax_gradient.wgsl`.

use super::softmax::logits_and_normaliser;
use super::tower::{Args, Gradients, Tower};
use crate::gpu::{Dispatch, Grid};
use crate::nn::plan::Plan;

use crate::gpu::{Kernel, Memory, kernel};

pub const KERNEL: &Kernel = kernel!("nn/softmax_gradient", 8, twin);

/// From each state's adjoint to its logits' derivatives.
pub fn dispatch(tower: &Tower<'_>, gradients: &Gradients) -> Dispatch {
    tower.gradient_kernel(KERNEL, 0, gradients).over(Grid::per_row(tower.span(), tower.space.gpu.crew()))
}

fn twin(memory: &Memory) {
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
