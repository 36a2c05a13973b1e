//! Sixteen exposures side by side, for runs that keep only light curves.
//!
//! A [`Block`] holds `[pixel][exposure]`, so every loop is over whole vectors. Only the columns that
//! photometry reads get noise, and the pixels around them have their means. Lanes never mix: what an
//! exposure gets does not depend on the others in its block.

mod block;
mod list;
mod map;
mod pose;

pub use block::{Block, LaneSource, Spread};
pub use list::LaneList;
pub use map::{Drawn, LaneMap};
pub use pose::Pose;

/// The number of exposures in a block.
pub const LANES: usize = 16;

/// One number for each exposure of a block.
pub type Lanes = [f64; LANES];

/// How an effect takes part in a run that keeps only light curves.
///
/// Effects of [`Stage::Attitude`](crate::Stage::Attitude) need no support: they are applied to each exposure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Support {
    /// It does not, and the run makes whole frames.
    #[default]
    None,
    /// It is applied now and then, and interpolated in between. That suits an effect without noise that
    /// follows only the time and the attitude, and that either acts on each source in proportion to its
    /// light, or turns each pixel `x` of the image into `a x + b`.
    Slow,
    /// It has [`apply_lanes`](crate::ImageEffect::apply_lanes).
    Lanes,
}

/// The lanes of `value(lane)`.
#[inline(always)]
pub fn each(mut value: impl FnMut(usize) -> f64) -> Lanes {
    // Without this the compiler may vectorise the loop around it instead, and gather across pixels.
    std::hint::black_box(());
    let mut lanes = [0.0; LANES];
    for (lane, to) in lanes.iter_mut().enumerate() {
        *to = value(lane);
    }
    lanes
}
