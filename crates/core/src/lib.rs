#![doc = include_str!("../README.md")]

mod area;
mod attitude;
mod effect;
mod error;
mod exposure;
mod frame;
mod half;
mod map;
mod needs;
mod origin;
mod passband;
mod series;
mod setup;
mod source;
mod stage;
mod star;
mod temperature;
mod timing;
mod truth;

pub mod rotation;
pub mod units;

pub use area::Area;
pub use attitude::{Attitude, Track};
pub use effect::{CloneEffect, ImageEffect};
pub use error::{Check, EffectError, ParameterError};
pub use exposure::Exposure;
pub use frame::{Frame, Maps, Optics};
pub use half::Half;
pub use map::{Map, MapKind};
pub use needs::{Extent, Needs};
pub use origin::Origin;
pub use passband::Passband;
pub use series::{Series, Varying};
pub use setup::{Ccd, Setup};
pub use source::{FocalPoint, Pixel, Source, SourceKind};
pub use stage::Stage;
pub use star::{Star, StarId};
pub use temperature::Temperatures;
pub use timing::{Clocking, Timing};
pub use truth::{CosmicDeposit, CosmicHit, Truth};
pub use {nalgebra, ndarray};
