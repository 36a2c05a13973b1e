#![doc = include_str!("../README.md")]

mod band;
mod camera;
mod curves;
mod error;
mod faint;
mod geometry;
mod imager;
mod instance;
mod judge;
mod lab;
mod pipeline;
mod plan;
mod replay;
mod response;
mod sight;
mod simulation;
mod stack;
mod stars;
mod stepper;
mod strip;
mod survey;
mod surveyor;
mod threads;

pub use camera::{Camera, CameraBuilder, Window};
pub use curves::{Demand, Reader, SharedAttitude};
pub use error::Error;
pub use geometry::{Geometry, Location};
pub use lab::Lab;
pub use pipeline::Pipeline;
pub use platocam_core::*;
pub use sight::{Sight, Unseen};
pub use simulation::{Collector, Simulation};
pub use stack::Stack;
pub use stepper::Stepper;
pub use survey::SurveyReport;
pub use {
    platocam_bfe as bfe, platocam_blooming as blooming, platocam_cosmics as cosmics,
    platocam_crosstalk as crosstalk, platocam_cti as cti, platocam_dark as dark,
    platocam_defects as defects, platocam_distortion as distortion, platocam_gains as gains,
    platocam_ghosts as ghosts, platocam_jitter as jitter, platocam_kda as kda,
    platocam_photon_noise as photon_noise, platocam_prnu as prnu,
    platocam_projection as projection, platocam_psf as psf, platocam_sky as sky,
    platocam_smearing as smearing, platocam_throughput as throughput,
    platocam_variability as variability,
};
