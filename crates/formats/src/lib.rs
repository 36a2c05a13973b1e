#![doc = include_str!("../README.md")]

mod error;

pub mod campaign;
#[cfg(feature = "input")]
pub mod input;
#[cfg(feature = "output")]
pub mod output;

pub use error::FileError;
pub use platocam_core;
