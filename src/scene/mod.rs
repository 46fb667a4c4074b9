//! Scenes: the RON settings of a run, their defaults, and the problem that they describe.

pub mod bundled;
mod defaults;
mod layer;
mod load;
mod locate;
mod problem;
mod section;
mod settings;
#[cfg(test)]
mod tests;
mod validate;

pub use layer::{Layer, resolve};
pub use load::{Loaded, Source, scene_with};
pub use problem::Problem;
pub use settings::*;
