#![doc = include_str!("../README.md")]

mod axes;
mod chart;
mod drawing;
mod font;
mod grid;
mod image;
mod picture;
mod png;
mod svg;

pub use chart::Chart;
pub use image::Image;
pub use picture::{Panel, Picture};
pub use platocam_core;
