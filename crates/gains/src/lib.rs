#![doc = include_str!("../README.md")]

mod channel;
mod digitiser;
mod nonlinearity;
mod overshoot;
mod read_noise;

pub use channel::Channel;
pub use digitiser::Digitiser;
pub use nonlinearity::Nonlinearity;
pub use overshoot::Overshoot;
pub use platocam_core::{self, Half};
pub use read_noise::ReadNoise;
