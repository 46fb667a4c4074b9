//! Trains samplers of discrete objects on any GPU, with the GFlowNet and maximum-entropy RL
//! objectives of Deleu et al., *Discrete Probabilistic Inference as Control in Multi-path
//! Environments* (UAI 2024).
//!
//! Implement [`Environment`] for your objects, and give it to [`Sampler::train`]. No shader is
//! needed. `examples/hypergrid.rs` is a whole environment in one file.
//!
//! ```no_run
//! use gfn_gpu::{Environment, Sampler, Settings};
//!
//! fn show(environment: &impl Environment) -> gfn_gpu::Result<()> {
//!     let settings = Settings::default().set("objective", "subtb")?.set("iterations", 2000)?;
//!     for sample in Sampler::train(environment, &settings)?.sample(10, 0)? {
//!         println!("{} has energy {}", sample.object, sample.energy);
//!     }
//!     Ok(())
//! }
//! ```
#![warn(missing_docs)]

mod bench;
mod cli;
mod compare;
mod env;
mod error;
mod eval;
mod formats;
mod gpu;
mod interrupt;
mod math;
mod named;
mod nn;
mod objective;
mod optimiser;
mod problem;
mod random;
mod report;
mod run;
mod sampler;
mod scene;
mod selftest;
mod train;

#[doc(hidden)]
pub use cli::main as command_line;
pub use env::{Environment, Observation, Shape};
pub use error::{Error, Result};
pub use eval::Sample;
pub use random::Rng;
pub use sampler::{Sampler, Settings};
