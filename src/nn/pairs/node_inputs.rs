//! The twin of `shaders/nn/pairs/node_inputs.wgsl`.

use crate::nn::plan::{NODES, Plan};
use crate::nn::quad::{bit, features, record, row_mut};
use crate::nn::tower::Args;

use crate::gpu::{Kernel, Memory, kernel};

pub const KERNEL: &Kernel = kernel!("nn/pairs/node_inputs", 64, twin);

fn twin(memory: &Memory) {
    let (p, plan): (Args, _) = (memory.uniform("args"), Plan::of(memory));
    let mut inputs = memory.output::<f32>("inputs");
    for index in plan.span(NODES) {
        let (node, out) = (index / plan.items(), row_mut(&mut inputs, index, p.width as usize));
        out.fill(0.0);
        match (node as u32).checked_sub(p.leaves) {
            None => out[4 + node] = 1.0,
            Some(merge) => {
                let words = record(memory, plan.item(index % plan.items()).slot + 1 + merge * p.node_quads);
                out[..4].copy_from_slice(&features(words[0]));
                (0..p.leaves as usize).for_each(|leaf| out[4 + leaf] = f32::from(bit(&words[1..], leaf)));
            }
        }
    }
}
