//! The twin of `shaders/optimiser/rotate.wgsl`.

use super::blocks::{Args, live_blocks};
use super::state::Status;
use crate::nn::quad::dot;

use crate::gpu::{Kernel, Memory, kernel};

pub const KERNEL: &Kernel = kernel!("optimiser/rotate", 8, twin);

fn twin(memory: &Memory) {
    let (p, factor) = (memory.uniform::<Args>("args"), memory.input::<Status>("status")[0].clip_factor);
    let input = |name| memory.input::<f32>(name);
    for block in live_blocks(memory) {
        let rows = block.rows as usize;
        // Σₖ share(k) · row k of `matrix`.
        let mixture = |matrix: &[f32], share: &dyn Fn(usize) -> f32| {
            let mut sum = vec![0.0; 4 * block.outputs as usize];
            for k in 0..rows {
                let share = share(k);
                sum.iter_mut().zip(&matrix[block.layer_row(k)]).for_each(|(sum, x)| *sum += share * x);
            }
            sum
        };
        for i in 0..rows {
            if memory.constant("INTO") == 1 {
                let sum = mixture(input("gradient"), &|k| input("basis")[block.square_row(i)][k]);
                memory.output::<f32>("rotated")[block.layer_row(i)].copy_from_slice(&sum);
            } else if memory.constant("BACK") == 1 {
                let sum = mixture(input("steps"), &|k| input("basis")[block.square_row(k)][i]);
                let row = &mut memory.output::<f32>("parameters")[block.layer_row(i)];
                row.iter_mut().zip(sum).for_each(|(weight, step)| *weight -= step);
                memory.output::<f32>("weights")[block.layer_row(i)].copy_from_slice(row);
            } else {
                let (rotated, gradient) = (&input("rotated")[block.layer_row(i)], input("gradient"));
                for (k, y) in memory.output::<f32>("spread")[block.square_row(i)].iter_mut().enumerate() {
                    *y = p.decay * *y + (1.0 - p.decay) * factor * factor * dot(rotated, &gradient[block.layer_row(k)]);
                }
            }
        }
    }
}
