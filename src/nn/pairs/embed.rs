//! The twin of `shaders/nn/pairs/embed.wgsl`.

use crate::gpu::{Kernel, Memory, kernel};
use crate::nn::plan::{NODES, Plan};
use crate::nn::quad::row_mut;
use crate::nn::stack;

pub const KERNEL: &Kernel = kernel!("nn/pairs/embed", 64, twin);

fn twin(memory: &Memory) {
    for index in Plan::of(memory).span(NODES) {
        let embedding = stack::run(memory, super::node_inputs::input(memory, index));
        row_mut(&mut memory.output("nodes"), index, embedding.len() / 4).copy_from_slice(&embedding);
    }
}
