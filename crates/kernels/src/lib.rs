#![doc = include_str!("../README.md")]

mod arrays;
mod dispatch;
mod key;
mod lanes;
mod normal;
mod poisson;
mod tiles;
mod transpose;

pub mod math;

pub use arrays::{around_masked, in_row_major, in_row_major_at};
pub use dispatch::InstructionSet;
pub use fearless_simd;
pub use key::{Key, KeyedRng, Stream};
pub use lanes::{LaneKeys, add_normal_in_lanes, add_poisson_in_lanes};
pub use normal::{add_normal, fill_normal, normal_of_bits, uniform_of_bits};
pub use poisson::{draw_poisson, poisson_of_bits, poisson_quantile};
pub use tiles::{LANES, Tiles};
pub use transpose::transposed;
