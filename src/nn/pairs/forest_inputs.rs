//! The twin of `shaders/nn/pairs/forest_inputs.wgsl`.

use super::scorer::embedding;
use crate::env::record::Header;
use crate::nn::plan::Plan;
use crate::nn::quad::{features, input_is_on, record, row_mut};
use crate::nn::tower::Args;

use crate::gpu::{Kernel, Memory, kernel};

pub const KERNEL: &Kernel = kernel!("nn/pairs/forest_inputs", 8, twin);

fn twin(memory: &Memory) {
    let (p, width): (Args, _) = (memory.uniform("args"), 4 * memory.constant("PAIR"));
    let mut inputs = memory.output::<f32>("inputs");
    for (index, row) in Plan::of(memory).rows(p.span) {
        let out = row_mut(&mut inputs, index, p.width as usize);
        out.fill(0.0);
        for node in (0..2 * p.leaves as usize).filter(|&node| input_is_on(memory, row.record, node)) {
            let pooled = &embedding(memory, node, row.item as usize)[2 * width..];
            out.iter_mut().zip(pooled).for_each(|(sum, x)| *sum += x * p.pool_scale);
        }
        out[width..][..4].copy_from_slice(&features(Header::of(record(memory, row.record)).features));
        out[width + 4 + row.depth as usize] = 1.0;
    }
}
