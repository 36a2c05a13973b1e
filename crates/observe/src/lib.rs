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

// From raw pixels to readings.
mod fitter;
mod imagette;
mod products;
mod reduce;
mod scan;

// Through time.
mod instrument;
mod light_curve;
mod masks;
mod photometer;
mod sky;

pub use error::{Error, External};
pub use instrument::Instrument;
pub use light_curve::LightCurve;
pub use masks::Aperture;
pub use options::{MaskPsf, Method, Microscans, Photometry};
pub use own::is_own;
pub use photometer::{Measurement, Photometer};
pub use products::{Products, bin_readings};
pub use {platocam, platocam_photometry};
