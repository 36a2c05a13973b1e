#![doc = include_str!("../README.md")]

mod assemble;
mod binned;
mod error;
mod finished;
mod population;
mod presets;
mod run;
mod schema;
mod settings;
mod suggest;
mod variable;
mod yaml;

pub mod keys;

pub use assemble::Sighting;
pub use binned::export_products;
pub use error::ConfigError;
pub use finished::{export_images, merge};
pub use population::generate_stars;
pub use run::{Aperture, Destination, Measurement, Photometer, Products, Run, Written};
pub use schema::{Key, KeyType, Value};
pub use settings::{Attribute, Entry, Notice, Settings, reference_markdown};
pub use variable::VariableStar;
pub use yaml::{Item, Node};
pub use {platocam, platocam_core, platocam_photometry};
