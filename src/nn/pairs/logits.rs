//! The twin of `shaders/nn/pairs/logits.wgsl`.

use super::scorer::{GAIN, activations};
use crate::nn::plan::Plan;
use crate::nn::quad::dot;
use crate::nn::tower::Args;

use crate::gpu::{Kernel, Memory, kernel};

pub const KERNEL: &Kernel = kernel!("nn/pairs/logits", 8, twin);

fn twin(memory: &Memory) {
    let p: Args = memory.uniform("args");
    let last = &memory.input::<f32>("weights")[4 * p.last_at as usize..];
    let mut logits = memory.output::<f32>("logits");
    for (index, row) in Plan::of(memory).rows(p.span) {
        for pair in 0..row.count as usize {
            logits[p.logits_of(index) + pair] = GAIN as f32 * dot(&activations(memory, &p, index, pair, &[]), last);
        }
    }
}
