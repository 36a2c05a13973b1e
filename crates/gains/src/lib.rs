#![doc = include_str!("../README.md")]

mod channel;
mod digitiser;
mod half;
mod nonlinearity;
mod overshoot;
mod read_noise;

pub use channel::Channel;
pub use digitiser::Digitiser;
pub use half::Half;
pub use nonlinearity::Nonlinearity;
pub use overshoot::Overshoot;
pub use platocam_core;
pub use read_noise::ReadNoise;
