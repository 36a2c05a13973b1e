#![doc = include_str!("../README.md")]

mod error;
mod settings;

pub mod keys;

pub use error::ConfigError;
pub use platocam_core;
pub use settings::{
    Attribute, Entry, Key, KeyType, Node, Notice, Settings, Value, reference_markdown,
};
