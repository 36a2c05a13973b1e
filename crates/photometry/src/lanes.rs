//! Images as rows of eight pixels, the unit of every vector loop.

use platocam_kernels::fearless_simd::{f64x8, prelude::*};

pub(crate) const LANES: usize = 8;

/// Eight neighbouring pixels of a row. An image is its first eight columns, row by row, then the next eight.
pub(crate) type Lanes = [f64; LANES];

/// Where pixel `(row, column)` of an image with `height` rows lies.
#[inline(always)]
pub(crate) fn place(height: usize, row: usize, column: usize) -> (usize, usize) {
    (column / LANES * height + row, column % LANES)
}

#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, values: &[f64]) -> f64x8<S> {
    f64x8::from_slice(simd, &values[..LANES])
}

#[inline(always)]
pub(crate) fn splat<S: Simd>(simd: S, value: f64) -> f64x8<S> {
    f64x8::splat(simd, value)
}

#[inline(always)]
pub(crate) fn add_to<S: Simd>(simd: S, values: &mut [f64], term: f64x8<S>) {
    (load(simd, values) + term).store_slice(&mut values[..LANES]);
}

/// The sum of the lanes, in the same order on every processor.
#[inline(always)]
pub(crate) fn total<S: Simd>(vector: f64x8<S>) -> f64 {
    let v: Lanes = vector.into();
    ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]))
}

/// `Σ a·b·weight`.
#[inline(always)]
pub(crate) fn dot<S: Simd>(simd: S, a: &[Lanes], b: &[Lanes], weight: &[Lanes]) -> f64 {
    let mut sum = splat(simd, 0.0);
    for i in 0..a.len() {
        sum += load(simd, &a[i]) * load(simd, &b[i]) * load(simd, &weight[i]);
    }
    total(sum)
}
