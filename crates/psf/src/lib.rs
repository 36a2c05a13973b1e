#![doc = include_str!("../README.md")]

mod analytic;
mod border;
mod field;
mod gaussian;
mod mapped;
mod motion;
mod optics;
mod stamp;
#[cfg(feature = "serde")]
mod stored;

pub use analytic::{AnalyticPsf, Backdrop};
pub use border::BorderLoss;
pub use field::FieldPoint;
pub use gaussian::GaussianPsf;
pub use mapped::{MappedPsf, PsfLibrary, PsfMaps};
pub use optics::{PhysicalOptics, PupilMask};
pub use platocam_core::{self, Passband};

/// The name of every PSF, so that one takes the place of another in a pipeline.
const NAME: &str = "psf";
