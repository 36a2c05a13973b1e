#![doc = include_str!("../README.md")]

mod calibration;
mod detector;
mod mask;
mod noise;
mod scene;

pub use calibration::{Calibration, Half};
pub use detector::Detector;
pub use mask::Mask;
pub use noise::{NoiseBudget, scatter_ppm};
pub use platocam_core;
pub use scene::Scene;
