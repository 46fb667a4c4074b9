//! The twin of `shaders/nn/flat/inputs.wgsl`.

use crate::nn::plan::{Plan, Row};
use crate::nn::quad::{input_is_on, record, row_mut};
use crate::nn::tower::Args;

use crate::gpu::{Kernel, Memory, kernel};

pub const KERNEL: &Kernel = kernel!("nn/flat/inputs", 64, twin);

pub(super) fn input(memory: &Memory, row: Row) -> Vec<f32> {
    let p: Args = memory.uniform("args");
    let bits = (0..4 * (p.width - p.real_quads) as usize).map(|i| input_is_on(memory, row.record, i).into());
    let reals = &record(memory, row.record + p.actions_at - p.real_quads)[..4 * p.real_quads as usize];
    bits.chain(reals.iter().copied().map(f32::from_bits)).collect()
}

fn twin(memory: &Memory) {
    let p: Args = memory.uniform("args");
    for (index, row) in Plan::of(memory).rows(p.span) {
        row_mut(&mut memory.output("inputs"), index, p.width as usize).copy_from_slice(&input(memory, row));
    }
}
