//! Which pixels a star lights.

use std::ops::Range;

use platocam_core::{Area, Ccd, Pixel, Source};

/// Whether `source` is for a PSF to draw. How far its light gets depends on the jitter, so this only
/// leaves out what lies further from `area` than any CCD is wide, or at NaN.
#[inline(always)]
pub(crate) fn is_drawn(source: &Source, area: Area) -> bool {
    let is_near = area.is_within(source.pixel, Ccd::MAX_SIDE as f64);
    source.kind.is_point() && source.photons > 0.0 && is_near
}

/// The pixels of `area` that come within `reach_px` of `position` along both axes.
pub(crate) fn lit_area(position: Pixel, reach_px: f64, area: Area) -> Area {
    // The casts saturate, and turn what is negative or NaN into 0.
    let around = |x: f64| (x - reach_px) as usize..(x + reach_px).ceil() as usize;
    Area::new(around(position.row), around(position.column)).intersection(area)
}

/// The area of a bare array, whose first pixel is (0, 0).
pub(crate) fn area_of((rows, columns): (usize, usize)) -> Area {
    Area::new(0..rows, 0..columns)
}

/// Of `count` pixels from `first`: those that lie in `range`, and where in `range` they start.
#[inline(always)]
pub(crate) fn overlap(first: i64, count: usize, range: Range<usize>) -> (Range<usize>, usize) {
    let clip = |x: usize| (x as i64 - first).clamp(0, count as i64) as usize;
    (clip(range.start)..clip(range.end), (first - range.start as i64).max(0) as usize)
}
