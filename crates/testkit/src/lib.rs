#![doc = include_str!("../README.md")]

mod laws;
mod masked;
mod scene;

pub mod statistics;

pub use laws::Laws;
pub use masked::check_masked_pixels;
