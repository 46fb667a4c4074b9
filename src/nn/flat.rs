//! The flat network: a state's bits → MLP → a value, three hint weights, and an output per action.

use super::plan::Plan;
use super::quad::{HINT_GAIN, dot, hint_inputs, input_is_on, record, row_mut, row_of};
use super::tower::{Args, Gradients, Tower};
use crate::gpu::{Dispatch, Grid, Kernel, Memory, kernel};

const INPUTS: &Kernel = kernel!("flat_inputs", 64, inputs_twin);
const LOGITS: &Kernel = kernel!("flat_logits", 64, logits_twin);
const GRADIENT: &Kernel = kernel!("flat_gradient", 64, gradient_twin);

pub fn forward(tower: &Tower<'_>) -> Vec<Dispatch> {
    let (span, input) = (tower.span(), tower.body.input());
    let mut work =
        vec![tower.kernel(INPUTS, input.stride).bind("inputs", &input.tensor).over(Grid::per_row(span, input.stride))];
    work.extend(tower.body.forward(tower.products(span)));
    if tower.network.policy {
        let width = tower.args.logits_stride as usize;
        work.push(tower.kernel(LOGITS, width).over(Grid::per_row(span, width)));
    }
    work
}

pub fn backward(tower: &Tower<'_>, gradients: &Gradients) -> Vec<Dispatch> {
    let d_heads = tower.body.like(tower.space.gpu, tower.body.output());
    let spread = tower.gradient_kernel(GRADIENT, d_heads.stride, gradients).bind("d_heads", &d_heads.tensor);
    let mut work = vec![spread.over(Grid::per_row(tower.span(), d_heads.stride))];
    work.extend(tower.body.backward(tower.products(tower.span()), &d_heads, &gradients.partials, None));
    work
}

fn inputs_twin(memory: &Memory) {
    let p: Args = memory.uniform("args");
    let mut inputs = memory.output::<f32>("inputs");
    for (index, row) in Plan::of(memory).rows(p.span) {
        for (i, x) in row_mut(&mut inputs, index, p.width as usize).iter_mut().enumerate() {
            *x = f32::from(input_is_on(memory, row.record, i));
        }
    }
}

fn logits_twin(memory: &Memory) {
    let p: Args = memory.uniform("args");
    let mut logits = memory.output::<f32>("logits");
    for (index, row) in Plan::of(memory).rows(p.span) {
        let heads = row_of(memory.input("heads"), index, p.heads_width as usize);
        let weights = [heads[1] * HINT_GAIN[0] + p.trust, heads[2] * HINT_GAIN[1], heads[3] * HINT_GAIN[2]];
        let logits = &mut logits[p.logits_of(index)..][..(row.count as usize).next_multiple_of(4)];
        logits.fill(0.0);
        for (logit, &entry) in logits.iter_mut().zip(&record(memory, row.record + p.actions_at)[..row.count as usize]) {
            *logit = heads[4 + (entry & 0xffff) as usize] + dot(&weights, &hint_inputs(entry));
        }
    }
}

fn gradient_twin(memory: &Memory) {
    let p: Args = memory.uniform("args");
    let mut d_heads = memory.output::<f32>("d_heads");
    for (index, row) in Plan::of(memory).rows(p.span) {
        let out = row_mut(&mut d_heads, index, p.width as usize);
        out.fill(0.0);
        out[0] = memory.input::<[f32; 4]>("adjoints")[p.stats_at as usize + index][3] * p.value_scale;
        let count = if p.width == 1 { 0 } else { row.count as usize };
        for (i, &entry) in record(memory, row.record + p.actions_at)[..count].iter().enumerate() {
            let derivative = memory.input::<f32>("derivatives")[p.logits_of(index) + i];
            out[4 + (entry & 0xffff) as usize] = derivative;
            for (k, input) in hint_inputs(entry).into_iter().enumerate() {
                out[1 + k] += derivative * input * HINT_GAIN[k];
            }
        }
    }
}
