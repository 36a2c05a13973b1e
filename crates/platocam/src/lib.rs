#![doc = include_str!("../README.md")]

mod band;
mod error;
mod imager;
mod pipeline;
mod simulation;
mod stars;
mod survey;
mod threads;

pub use error::Error;
pub use pipeline::Pipeline;
pub use platocam_core::*;
pub use simulation::{Collector, Simulation};
