//! YAML itself: reading and writing a tree. It knows no key of the configuration.

pub mod decode;
mod node;
pub mod parse;
pub mod write;

pub use node::Node;
pub(crate) use node::{Content, excerpt};
