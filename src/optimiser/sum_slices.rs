//! The twin of `shaders/optimiser/sum_slices.wgsl`.

use super::state::{Args, Status};
use crate::nn::step::Step;

use crate::gpu::{Kernel, Memory, kernel};

pub const KERNEL: &Kernel = kernel!("optimiser/sum_slices", 64, twin);

fn twin(memory: &Memory) {
    let (p, now): (Args, Step) = (memory.uniform("args"), memory.uniform("now"));
    let (size, partials) = (4 * p.quads as usize, memory.input::<f32>("partials"));
    let (mut gradient, mut squares) = (memory.output::<f32>("gradient"), memory.output::<f32>("squares"));
    squares[..p.threads as usize].fill(0.0);
    for i in 4..size {
        let kept = if now.accumulate == 1 { gradient[i] } else { 0.0 };
        gradient[i] = kept + (0..p.slices as usize).map(|slice| partials[slice * size + i]).sum::<f32>();
        squares[(i / 4 - 1) % p.threads as usize] += gradient[i] * gradient[i];
    }
    gradient[..4].copy_from_slice(&[memory.input::<Status>("status")[0].log_z_gradient, 0.0, 0.0, 0.0]);
}
