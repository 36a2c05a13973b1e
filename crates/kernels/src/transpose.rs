use fearless_simd::{Simd, f32x16, prelude::*};

use crate::LANES;

/// The columns of a square whose rows are these vectors.
#[inline(always)]
pub fn transposed<S: Simd>(rows: [f32x16<S>; LANES]) -> [f32x16<S>; LANES] {
    shuffled(shuffled(shuffled(shuffled(rows))))
}

/// A perfect shuffle, which moves one bit of the row's number into the column's.
#[inline(always)]
fn shuffled<S: Simd>(from: [f32x16<S>; LANES]) -> [f32x16<S>; LANES] {
    let mut to = from;
    for k in 0..LANES / 2 {
        (to[2 * k], to[2 * k + 1]) = from[k].interleave(from[k + LANES / 2]);
    }
    to
}
