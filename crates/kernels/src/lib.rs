#![doc = include_str!("../README.md")]

mod dispatch;
mod key;
mod normal;
mod tiles;

pub mod math;

pub use dispatch::InstructionSet;
pub use fearless_simd;
pub use key::{Key, KeyedRng, Stream};
pub use normal::{add_normal, normal_of_bits, uniform_of_bits};
pub use tiles::{LANES, Tiles};
