//! The twin of `shaders/optimiser/clip.wgsl`.

use super::state::{Args, Status};

use crate::gpu::{Kernel, Memory, kernel};

pub const KERNEL: &Kernel = kernel!("optimiser/clip", 8, twin);

fn twin(memory: &Memory) {
    let p: Args = memory.uniform("args");
    let total: f32 = memory.input::<f32>("squares")[..p.threads as usize].iter().sum();
    let status = &mut memory.output::<Status>("status")[0];
    let sound = status.broken == 0.0 && [total, status.loss, status.actor_loss].iter().all(|x| x.is_finite());
    status.gradient_norm = if sound { total.sqrt() } else { 0.0 };
    status.clip_factor = if p.clip > 0.0 { (p.clip / status.gradient_norm).min(1.0) } else { 1.0 };
    status.broken = f32::from(!sound);
    status.updates += f32::from(sound);
}
