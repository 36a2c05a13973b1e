#![doc = include_str!("../README.md")]

mod maps;
mod trial;

pub mod hdf5;

pub use maps::{assert_cut_out, difference, sum};
pub use trial::{END_OF_LIFE, NO_NOISE, Trial};
