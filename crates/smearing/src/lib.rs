#![doc = include_str!("../README.md")]

mod columns;
mod smearing;

pub use platocam_core;
pub use smearing::Smearing;
