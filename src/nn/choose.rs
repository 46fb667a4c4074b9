//! The twin of `shaders/nn/choose.wgsl`.

use super::plan::{NONE, Plan, Row};
use super::tower::{Args, Tower};
use crate::gpu::{Buffer, Dispatch, Grid};
use crate::math::log_sum_exp;
use crate::nn::quad::unit;

use crate::gpu::{Kernel, Memory, kernel};

pub const KERNEL: &Kernel = kernel!("nn/choose", 8, twin);

/// From logits to each state's (entry, log-probability, logsumexp, 0).
pub fn dispatch(tower: &Tower<'_>, choices: &Buffer) -> Dispatch {
    tower.kernel(KERNEL, 0).bind("choices", choices).over(Grid::per_row(tower.span(), tower.space.gpu.crew()))
}

fn twin(memory: &Memory) {
    let p: Args = memory.uniform("args");
    Plan::of(memory)
        .rows(p.span)
        .for_each(|(index, row)| choose(memory, index, row, &memory.input("logits")[p.logits_of(index)..]));
}

/// One state's choice, from the logits that start there.
pub(super) fn choose(memory: &Memory, index: usize, row: Row, logits: &[f32]) {
    let logits = &logits[..row.count as usize];
    let chosen = if row.taken == NONE {
        let top = logits.iter().copied().fold(f32::MIN, f32::max);
        let widths: Vec<_> = logits.iter().map(|&logit| f64::from((logit - top).exp())).collect();
        let point = f64::from(unit(row.chance)) * widths.iter().sum::<f64>();
        super::ties::draw(&widths, point, memory.found::<[f32; 4]>("choices")[index][0] as usize)
    } else {
        row.taken as usize
    };
    let log_total = |less: f32| log_sum_exp(logits.iter().map(|&logit| f64::from(logit - less))) as f32;
    memory.output("choices")[index] = [chosen as f32, -log_total(logits[chosen]), log_total(0.0), 0.0];
}

/// The end of a fused kernel's twin: stores the logits, and chooses from those that the device found.
pub(super) fn store_and_choose(memory: &Memory, index: usize, row: Row, mut logits: Vec<f32>) {
    let at = memory.uniform::<Args>("args").logits_of(index);
    logits.resize(logits.len().next_multiple_of(4), 0.0);
    memory.output("logits")[at..][..logits.len()].copy_from_slice(&logits);
    choose(memory, index, row, &memory.found("logits")[at..]);
}
