//! The twin of `shaders/nn/flat/inputs.wgsl`.

use crate::nn::plan::Plan;
use crate::nn::quad::{input_is_on, row_mut};
use crate::nn::tower::Args;

use crate::gpu::{Kernel, Memory, kernel};

pub const KERNEL: &Kernel = kernel!("nn/flat/inputs", 64, twin);

fn twin(memory: &Memory) {
    let p: Args = memory.uniform("args");
    let mut inputs = memory.output::<f32>("inputs");
    for (index, row) in Plan::of(memory).rows(p.span) {
        for (i, x) in row_mut(&mut inputs, index, p.width as usize).iter_mut().enumerate() {
            *x = f32::from(input_is_on(memory, row.record, i));
        }
    }
}
