//! The networks and their optimiser. Everything here records dispatches; the arithmetic is in
//! `shaders/`, and each kernel's Rust twin stands beside the code that dispatches it.

pub mod adam;
pub mod architecture;
mod flat;
pub mod mlp;
mod pair_twins;
mod pairs;
pub mod plan;
pub mod product;
pub mod quad;
pub mod rotation;
pub mod softmax;
pub mod step;
mod ties;
pub mod tower;
