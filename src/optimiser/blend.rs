//! The twin of `shaders/optimiser/blend.wgsl`.

use super::state::Args;

use crate::gpu::{Kernel, Memory, kernel};

pub const KERNEL: &Kernel = kernel!("optimiser/blend", 64, twin);

fn twin(memory: &Memory) {
    let p: Args = memory.uniform("args");
    let [mut frozen, mut weights] = ["frozen", "weights"].map(|name| memory.output::<f32>(name));
    for (i, trained) in memory.input::<f32>("parameters").iter().enumerate() {
        frozen[i] += p.blend * (trained - frozen[i]);
        weights[i] = frozen[i];
    }
}
