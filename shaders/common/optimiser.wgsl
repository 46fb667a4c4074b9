// What the optimiser's kernels share. src/nn/adam.rs explains each field.

#include grid
#include step

struct Args {
    quads: u32,
    slices: u32,
    threads: u32,
    policy_end: u32,
    clip: f32,
    beta1: f32,
    beta2: f32,
    blend: f32,
}

#uniform args: Args

// status[LOSSES] = (loss, d loss / d log Z, actor loss, largest |residual|)
// status[HEALTH] = (gradient norm, clipping factor, 1 once anything was not finite, updates done)
const LOSSES = 0u;
const HEALTH = 1u;
