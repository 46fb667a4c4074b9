//! The twin of `shaders/nn/flat/act.wgsl`.

use crate::gpu::{Kernel, Memory, kernel};
use crate::nn::plan::Plan;
use crate::nn::tower::Args;
use crate::nn::{choose, stack};

pub const KERNEL: &Kernel = kernel!("nn/flat/act", 64, twin);

fn twin(memory: &Memory) {
    let p: Args = memory.uniform("args");
    for (index, row) in Plan::of(memory).rows(p.span) {
        let heads = stack::run(memory, super::inputs::input(memory, row));
        choose::store_and_choose(memory, index, row, super::logits::scores(memory, row, &heads));
    }
}
