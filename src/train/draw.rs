//! The twin of `shaders/train/draw.wgsl`.

use crate::gpu::arguments;
use crate::nn::quad::{random, record, scramble};
use crate::nn::step::Step;

use crate::gpu::{Kernel, Memory, kernel};

pub const KERNEL: &Kernel = kernel!("train/draw", 8, twin);

arguments! {
    Args { capacity: u32, slot_quads: u32, max_steps: u32, transitions: u32, nodes: u32 }
}

fn twin(memory: &Memory) {
    let (p, now): (Args, Step) = (memory.uniform("args"), memory.uniform("now"));
    for item in 0..now.items {
        for attempt in 0..16 {
            let bits = random(now.key, 16 * item + attempt);
            let age = match (item < now.newest, p.transitions == 1) {
                (true, false) => item % now.filled,
                (true, true) => bits % now.arrived,
                (false, _) => bits % now.filled,
            };
            let slot = (now.head + p.capacity - 1 - age) % p.capacity * p.slot_quads;
            let (steps, depth) = (record(memory, slot)[0], p.transitions * (scramble(bits) % p.max_steps));
            memory.output::<[u32; 4]>("drawn")[item as usize] = [slot, depth % steps, steps, 0];
            if depth < steps {
                break;
            }
        }
    }
}
