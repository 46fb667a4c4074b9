//! The twin of `shaders/nn/pairs/act.wgsl`.

use crate::gpu::{Kernel, Memory, kernel};
use crate::nn::plan::Plan;
use crate::nn::tower::Args;
use crate::nn::{choose, stack};

pub const KERNEL: &Kernel = kernel!("nn/pairs/act", 64, twin);

fn twin(memory: &Memory) {
    for (index, row) in Plan::of(memory).rows(memory.uniform::<Args>("args").span) {
        let heads = stack::run(memory, super::forest_inputs::input(memory, row));
        choose::store_and_choose(memory, index, row, super::logits::scores(memory, row, &heads));
    }
}
