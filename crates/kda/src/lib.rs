#![doc = include_str!("../README.md")]

mod aberration;
mod l2;
mod orbit;

pub use aberration::{Aberration, aberrate};
pub use l2::l2_velocity_km_per_s;
pub use orbit::Orbit;
pub use platocam_core;
