#![doc = include_str!("../README.md")]

mod cosmics;
mod population;
mod shower;
mod tile;
mod trail;

pub use cosmics::Cosmics;
pub use platocam_core;
pub use trail::Trail;
