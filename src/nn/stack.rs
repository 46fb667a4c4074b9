//! An MLP that one workgroup runs on one row, inside a fused kernel. See `shaders/common/stack.wgsl`.

use super::layout::Dense;
use super::tower::Tower;
use crate::gpu::{Builder, Kernel, Memory};

/// The quads of the widest layer that fits in workgroup memory without crowding out other workgroups.
const WIDEST: usize = 96;

/// Each workgroup reads all the weights. Past this many quads of them, tiled products are better.
const MOST_WEIGHTS: usize = 1 << 15;

impl Tower<'_> {
    pub(super) fn can_fuse(&self, layers: &[Dense]) -> bool {
        let weights: usize = layers.iter().map(|layer| 4 * layer.inputs * layer.outputs).sum();
        !self.space.gpu.software()
            && weights <= MOST_WEIGHTS
            && layers.iter().all(|layer| layer.inputs.max(layer.outputs) <= WIDEST)
    }

    pub(super) fn fused(&self, kernel: &'static Kernel, layers: &[Dense]) -> Builder<'_> {
        let table: Vec<_> = layers
            .iter()
            .map(|layer| [layer.at, layer.inputs, layer.outputs, layers.len()].map(|x| x as u32))
            .collect();
        let buffer = self.space.gpu.zeros(table.len());
        self.space.gpu.write(&buffer, 0, &table);
        self.kernel(kernel, layers[0].inputs).constant("WIDEST", WIDEST).bind("layers", &buffer)
    }
}

/// The twin of `run_stack`.
pub(super) fn run(memory: &Memory, input: Vec<f32>) -> Vec<f32> {
    let layers = memory.input::<[u32; 4]>("layers");
    layers.iter().enumerate().fold(input, |x, (index, &[at, _, outputs, _])| {
        let (weights, outputs) = (&memory.input::<f32>("weights")[4 * at as usize..], 4 * outputs as usize);
        let sum = |o: usize| x.iter().chain(&[1.0]).enumerate().map(|(i, x)| x * weights[i * outputs + o]).sum::<f32>();
        (0..outputs).map(|o| if index + 1 < layers.len() { sum(o).max(0.0) } else { sum(o) }).collect()
    })
}
