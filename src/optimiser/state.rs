//! What the optimiser's kernels are told, and what they leave on the device.

use crate::gpu::arguments;

arguments! {
    Args {
        /// The parameters' size.
        quads: u32,
        slices: u32,
        /// How many invocations share the sum of squares.
        threads: u32,
        /// The quad after the first network.
        policy_end: u32,
        /// The largest gradient norm, or 0 for any.
        clip: f32,
        beta1: f32, beta2: f32,
        /// How far the target moves towards the trained parameters.
        blend: f32,
    }
}

/// What the device knows of the last update.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Status {
    pub loss: f32,
    pub log_z_gradient: f32,
    pub actor_loss: f32,
    pub largest_residual: f32,
    pub gradient_norm: f32,
    pub clip_factor: f32,
    /// 1 once a loss or gradient was not finite. Adam then leaves the parameters alone.
    pub broken: f32,
    /// Updates finished, which shows if a driver dropped work silently.
    pub updates: f32,
}
