//! Scenes: the RON settings of a run, their defaults, and the problem that they describe.

pub mod bundled;
mod defaults;
mod load;
mod locate;
mod patch;
mod problem;
mod section;
mod settings;
#[cfg(test)]
mod tests;
mod validate;

pub use load::{Loaded, Source, scene_with};
pub use patch::{Patch, resolve};
pub use problem::Problem;
pub use settings::*;
