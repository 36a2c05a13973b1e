#![doc = include_str!("../README.md")]

mod laws;
mod scene;

pub mod statistics;

pub use laws::Laws;
