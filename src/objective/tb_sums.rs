//! The twin of `shaders/objective/tb_sums.wgsl`.

use super::terms::Batch;
use crate::nn::plan::Item;

use crate::gpu::{Kernel, Memory, kernel};

pub const KERNEL: &Kernel = kernel!("objective/tb_sums", 8, twin);

fn twin(memory: &Memory) {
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
