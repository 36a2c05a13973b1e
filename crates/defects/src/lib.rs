#![doc = include_str!("../README.md")]

mod dead;
mod hot;
mod population;
mod sites;
mod switching;
mod telegraph;

pub use dead::DeadPixels;
pub use hot::HotPixels;
pub use platocam_core;
pub use population::{Defect, Population};
pub use telegraph::TelegraphPixels;
