use std::ops::Range;

use platocam::{Area, Pixel};

/// The square of `side` pixels around `centre`, moved and then cut to lie within `limit`.
pub(crate) fn square(centre: Pixel, side: usize, limit: Area) -> Area {
    let along = |at: f64, limit: Range<usize>| {
        let side = side.min(limit.len());
        let first =
            ((at - 0.5 * side as f64).round() as usize).clamp(limit.start, limit.end - side);
        first..first + side
    };
    Area::new(along(centre.row, limit.rows()), along(centre.column, limit.columns()))
}
