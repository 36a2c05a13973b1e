#![doc = include_str!("../README.md")]

mod assemble;
mod band;
mod error;
mod population;
mod presets;
mod record;
mod run;
mod schema;
mod settings;
mod suggest;
mod variable;
mod yaml;

pub mod keys;

pub use assemble::Sighting;
pub use band::CameraBand;
pub use error::{ConfigError, ErrorKind};
pub use platocam_observe::{Aperture, Measurement, Products};
pub use population::generate_stars;
pub use record::{Contents, Destination, Recording, Written, export_products, merge};
pub use run::{Changes, Photometer, Run, export_images};
pub use schema::{Key, KeyType, Value};
pub use settings::{Attribute, Entry, Notice, Settings, path_variables, reference_markdown};
pub use variable::{Companion, Component, Findings, SweptValue, VariabilityList, VariableStar};
pub use yaml::{Item, Node};
pub use {platocam, platocam_core, platocam_observe, platocam_photometry};
