//! The public API, on top of the same sessions that the command drives.

mod sampler;
mod settings;
mod trainer;

pub use sampler::Sampler;
pub use settings::Settings;
pub use trainer::{Progress, Trainer};
