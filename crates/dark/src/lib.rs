#![doc = include_str!("../README.md")]

mod dark_signal;
mod pattern;

pub use dark_signal::DarkSignal;
pub use platocam_core;
