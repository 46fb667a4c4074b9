//! Environments: how objects are built step by step, and what each step costs. No GPU code.

mod environment;
mod episode;
mod erased;
mod paths;
pub mod record;
pub mod space;

pub use environment::{Environment, LocalSearch, Proposal};
pub use episode::{Charge, Choice, Episode, Keep, Outcome, World};
pub use record::{Encoding, Observation, Shape};
