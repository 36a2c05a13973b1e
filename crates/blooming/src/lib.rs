#![doc = include_str!("../README.md")]

mod blooming;

pub use blooming::Blooming;
pub use platocam_core;
