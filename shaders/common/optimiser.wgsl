// What the optimiser's kernels share. src/optimiser/state.rs explains each field.

#include grid
#include step
#include status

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
