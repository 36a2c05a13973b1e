#![doc = include_str!("../README.md")]

mod analytic;
mod border;
mod field;
mod motion;
mod stamp;

pub use analytic::AnalyticPsf;
pub use border::BorderLoss;
pub use field::FieldPoint;
pub use platocam_core;

/// The name of every PSF, so that one takes the place of another in a pipeline.
const NAME: &str = "psf";
