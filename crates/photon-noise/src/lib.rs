#![doc = include_str!("../README.md")]

mod photon_noise;

pub use photon_noise::PhotonNoise;
pub use platocam_core;
