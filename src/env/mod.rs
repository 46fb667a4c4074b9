//! Environments: how objects are built step by step, and what each step costs. No GPU code.

mod environment;
mod episode;
mod erased;
pub mod record;

pub use environment::{Environment, LocalSearch};
pub use episode::{Charge, Episode, Keep, Outcome, World};
pub use record::{Encoding, Observation, Shape};
