#![doc = include_str!("../README.md")]

mod effect;
mod recorded;
mod signal;

pub use effect::Variability;
pub use platocam_core;
pub use signal::{CloneSignal, Combined, Signal};
