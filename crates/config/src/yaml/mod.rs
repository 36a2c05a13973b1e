//! YAML itself: reading, walking and writing a tree. It knows no key of the configuration.

pub mod decode;
mod item;
mod node;
pub mod parse;
pub mod write;

pub use item::Item;
pub use node::Node;
pub(crate) use node::{Content, excerpt};
