//! The twin of `shaders/objective/sum_losses.wgsl`.

use crate::gpu::arguments;
use crate::nn::plan::{HEADS, Plan};
use crate::nn::step::Step;

use crate::gpu::{Kernel, Memory, kernel};

pub const KERNEL: &Kernel = kernel!("objective/sum_losses", 8, twin);

arguments! {
    SumArgs { per_item: u32 }
}

fn twin(memory: &Memory) {
    let (p, now, plan): (SumArgs, Step, _) = (memory.uniform("args"), memory.uniform("now"), Plan::of(memory));
    let count = if p.per_item == 1 { plan.items() } else { plan.span(HEADS).len() };
    let total = &mut memory.output::<[f32; 4]>("status")[0];
    let start = if now.accumulate == 1 { *total } else { [0.0; 4] };
    let losses = memory.input::<[f32; 4]>("losses")[..count].iter();
    *total = losses.fold(start, |a, b| [a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3].max(b[3])]);
}
