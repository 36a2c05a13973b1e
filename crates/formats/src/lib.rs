#![doc = include_str!("../README.md")]

mod error;
mod extents;
mod fits;
mod partial;

pub mod campaign;
pub mod input;
pub mod output;
pub mod products;
pub mod provenance;

pub use error::FileError;
pub use platocam_core;
