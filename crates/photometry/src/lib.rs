#![doc = include_str!("../README.md")]

// On board.
mod aperture;
mod binning;
mod block;
mod calibration;
mod conversion;
mod detector;
mod flags;
mod mask;
mod noise;
mod scene;

// With a PSF.
mod field;
mod fit;
mod inversion;
mod sampled;
mod window;

// Light curves.
mod cameras;
mod curve;
mod drift;
mod merge;

// Numerical tools.
mod cholesky;
mod lanes;
mod robust;
mod spline;

pub use aperture::{MaskReader, Reading};
pub use binning::{Bin, Binner, Bins};
pub use block::BlockCalibration;
pub use calibration::Calibration;
pub use cameras::{CameraCurve, MergedCameras, Verdict};
pub use curve::{Biweight, nsr_in_one_hour_ppm};
pub use detector::Detector;
pub use drift::{DriftCorrection, level_jumps};
pub use field::PsfField;
pub use fit::{Fit, PsfFit};
pub use flags::{FlagCounts, Flags};
pub use inversion::{Inversion, InvertedPsf};
pub use mask::Mask;
pub use merge::{MergedCurve, Merger};
pub use noise::{NoiseBudget, scatter_ppm};
pub use platocam_core::{self, Half};
pub use sampled::{Contaminant, SampledPsf};
pub use scene::Scene;
pub use window::Window;
