//! PlatoSim's HDF5 inputs.

mod brighter_fatter;
mod file;

pub use brighter_fatter::{BrighterFatterBoundary, BrighterFatterFile, read_brighter_fatter};
