#![doc = include_str!("../README.md")]

// What is asked for.
mod error;
mod options;

// What photometry knows of a pipeline.
mod knowledge;
mod own;
mod render;
mod scope;
mod square;

// Masks.
mod aperture;
mod demand;
mod design;
mod field;
mod trails;

// From raw pixels to readings.
mod columns;
mod cti;
mod cut_out;
mod fitter;
mod imagette;
mod inspector;
mod measurement;
mod products;
mod reduce;
mod scan;
mod vetting;

// Through time.
mod instrument;
mod light_curve;
mod notices;
mod photometer;
mod schedule;
mod sky;
mod window;

pub use aperture::Aperture;
pub use cut_out::CutOut;
pub use design::Sensitivity;
pub use error::{Error, External};
pub use instrument::Instrument;
pub use light_curve::LightCurve;
pub use measurement::Measurement;
pub use notices::flag_notices;
pub use options::{Background, MaskPsf, Method, Microscans, Photometry};
pub use own::is_own;
pub use photometer::Photometer;
pub use platocam_photometry::{FlagCounts, Flags};
pub use products::{Products, bin_readings};
pub use vetting::{CentroidShift, Vetting};
pub use {platocam, platocam_photometry};
