#![doc = include_str!("../README.md")]

mod assemble;
mod binned;
mod error;
mod finished;
mod population;
mod presets;
mod run;
mod settings;
mod variable;

pub mod keys;

pub use assemble::Sighting;
pub use binned::export_products;
pub use error::ConfigError;
pub use finished::{export_images, merge};
pub use population::generate_stars;
pub use run::{Aperture, Destination, Measurement, Photometer, Products, Run, Written};
pub use settings::{
    Attribute, Entry, Key, KeyType, Node, Notice, Settings, Value, reference_markdown,
};
pub use variable::VariableStar;
pub use {platocam, platocam_core, platocam_photometry};
