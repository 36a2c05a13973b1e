//! Which pixels a star lights.

use std::ops::Range;

use platocam_core::{Area, Pixel, Source};

/// Whether a PSF that reaches `reach_px` has to draw `source` into `area`. NaN is never drawn.
#[inline(always)]
pub(crate) fn is_drawn(source: &Source, area: Area, reach_px: f64) -> bool {
    source.kind.is_point() && source.photons > 0.0 && area.is_within(source.pixel, reach_px)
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
