//! The twin of `shaders/optimiser/adam.wgsl`.

use super::state::{Args, Status};
use crate::nn::step::Step;

use crate::gpu::{Kernel, Memory, kernel};

pub const KERNEL: &Kernel = kernel!("optimiser/adam", 64, twin);

fn twin(memory: &Memory) {
    let (p, now): (Args, Step) = (memory.uniform("args"), memory.uniform("now"));
    let status = memory.input::<Status>("status")[0];
    let [mut parameters, mut first, mut second, mut weights] =
        ["parameters", "first", "second", "weights"].map(|name| memory.output::<f32>(name));
    for i in 0..if status.broken == 0.0 { 4 * p.quads as usize } else { 0 } {
        let is_rotated = memory.constant("ROTATED") == 1 && i >= 4;
        let g = memory.input::<f32>(if is_rotated { "rotated" } else { "gradient" })[i]
            * if i < 4 { 1.0 } else { status.clip_factor };
        first[i] = p.beta1 * first[i] + (1.0 - p.beta1) * g;
        second[i] = p.beta2 * second[i] + (1.0 - p.beta2) * g * g;
        let rate = match i as u32 / 4 {
            0 => now.log_z_rate,
            quad if quad < p.policy_end => now.policy_rate,
            _ => now.rate,
        };
        let change = rate * first[i] * now.first_correction / ((second[i] * now.second_correction).sqrt() + 1e-8);
        if is_rotated {
            memory.output::<f32>("steps")[i] = change;
        } else {
            parameters[i] -= change;
            weights[i] = parameters[i];
        }
    }
}
