//! Trajectory Balance: δ = log Z + Σ (log π − r/α).

use super::terms::Batch;
use crate::gpu::{Kernel, Memory, kernel};
use crate::nn::plan::Item;

pub const SUMS: &Kernel = kernel!("objective/tb_sums", 8, sums_twin);
pub const KERNEL: &Kernel = kernel!("objective/tb", 8, twin);

/// Rounds of reweighting when log Z is solved under the Huber loss.
pub const SOLVER_TURNS: usize = 6;

fn sums_twin(memory: &Memory) {
    let batch = Batch::of(memory);
    for index in 0..batch.plan.items() {
        let item = batch.plan.item(index);
        let end = |item: Item| batch.header((item.first + item.rows - 1) as usize);
        let shared = batch.args.solved as i32 * end(batch.plan.item(0)).whole;
        let energy = (end(item).whole - shared) as f32 + end(item).fraction;
        let states = (item.first..item.first + item.rows).map(|row| batch.state(row as usize, 0, 0));
        let sum =
            states.map(|s| s.log_pi.value - batch.args.correction * s.log_pb).sum::<f32>() + energy / batch.now.alpha;
        memory.output::<f32>("sums")[index] = sum;
    }
}

fn solve(sums: &[f32], huber: f32) -> f32 {
    let mut log_z = -sums.iter().sum::<f32>() / sums.len() as f32;
    for _ in 1..if huber > 0.0 { SOLVER_TURNS } else { 1 } {
        let weight = |sum: &f32| (huber / (log_z + sum).abs()).min(1.0);
        log_z -= sums.iter().map(|sum| weight(sum) * (log_z + sum)).sum::<f32>() / sums.iter().map(weight).sum::<f32>();
    }
    log_z
}

fn twin(memory: &Memory) {
    let batch = Batch::of(memory);
    let sums = &memory.input::<f32>("sums")[..batch.plan.items()];
    let (solved, weight) = (batch.args.solved == 1, batch.now.share / sums.len() as f32);
    let log_z = if solved { solve(sums, batch.args.huber) } else { memory.input::<f32>("parameters")[0] };
    for (index, sum) in sums.iter().enumerate() {
        let (item, (loss, derivative)) = (batch.plan.item(index), batch.penalty(log_z + sum));
        for row in item.first as usize..(item.first + item.rows) as usize {
            batch.set_adjoint(row, (batch.state(row, 0, 0).log_pi * (weight * derivative)).derivatives[0]);
        }
        batch.set_losses(index, [weight * loss, f32::from(!solved) * weight * derivative, 0.0, (log_z + sum).abs()]);
    }
}
