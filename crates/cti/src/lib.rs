#![doc = include_str!("../README.md")]

mod binomial;
mod injection;
mod input;
mod serial;
mod short;
mod simple;

pub use injection::ChargeInjection;
pub use platocam_core;
pub use serial::SerialCti;
pub use short::{RadiationMap, ShortCti, TrapSpecies};
pub use simple::SimpleCti;
