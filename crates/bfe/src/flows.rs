//! The fast path: the flow across each boundary in single precision, added to the charge in double.
//!
//! A few rows at a time are copied into one flat buffer, with a rim of `range` pixels. A neighbour
//! then lies at a fixed distance in that buffer, so the loops run on across the ends of the rows
//! and even an imagette fills whole vectors.

use std::collections::BTreeMap;

use platocam_core::Area;
use platocam_kernels::LANES;
use platocam_kernels::fearless_simd::{f32x16, prelude::*};

use crate::Coefficients;

/// The most that a pixel gives up across one boundary: a quarter, less a reserve for rounding.
pub(crate) const MOST_SHARE: f64 = 0.249_999;
/// Charges outside these bounds would leave the range of `f32` when they are multiplied.
pub(crate) const LEAST_E: f32 = 1e-6;
pub(crate) const MOST_E: f32 = 1e15;

/// Pixels whose two boundaries are summed at once, in registers.
const RUN: usize = 48;
const BLOCK_ROWS: usize = 32;

#[derive(Clone, Debug, Default)]
pub(crate) struct Flows {
    /// The length of a row in the buffers.
    stride: usize,
    /// Where each pixel that shifts a boundary lies, counted from `range` rows and columns before the
    /// boundary's pixel, and for each direction a quarter of its coefficient. Loading is what takes the time,
    /// and the directions share it.
    taps: Vec<(usize, [f32; 2])>,
    charge_e: Vec<f32>,
    /// What each pixel gains from the next row, and from the next column.
    gain_e: [Vec<f32>; 2],
}

impl Flows {
    /// Updates the `target` pixels of a row-major `image` of `width` columns, beyond which there is
    /// no charge. The coefficients must be the same in every call.
    #[inline(always)]
    pub fn redistribute<S: Simd>(
        &mut self,
        simd: S,
        coefficients: &Coefficients,
        image: &mut [f64],
        width: usize,
        target: Area,
    ) {
        if target.is_empty() {
            return;
        }
        let (range, height) = (coefficients.range(), image.len() / width);
        let stride = target.width() + 2 * range;
        if stride != self.stride {
            self.lay_out(coefficients, stride);
        }
        let mut first_row = target.rows().start;
        let mut kept_rows = 0;
        while first_row < target.rows().end {
            let rows = first_row..target.rows().end.min(first_row + BLOCK_ROWS);
            let block = Area::new(rows, target.columns());
            // The rows that two blocks share have changed in the image, so the copy is kept.
            if kept_rows > 0 {
                self.charge_e
                    .copy_within(BLOCK_ROWS * stride..(BLOCK_ROWS + kept_rows) * stride, 0);
            }
            self.load(image, (height, width), block, range, kept_rows);
            self.cross_boundaries(simd, block, range);
            self.close_edges((height, width), block);
            self.store(image, width, block);
            (first_row, kept_rows) = (block.rows().end, 2 * range);
        }
    }

    fn lay_out(&mut self, coefficients: &Coefficients, stride: usize) {
        let range = coefficients.range();
        let mut shared = BTreeMap::<usize, [f32; 2]>::new();
        for direction in 0..2 {
            for (at, coefficient) in taps(coefficients, direction, stride) {
                shared.entry(at).or_default()[direction] = coefficient;
            }
        }
        self.taps = shared.into_iter().collect();
        let length = (BLOCK_ROWS + 2 * range + 2) * stride + RUN;
        self.charge_e.resize(length, 0.0);
        self.gain_e.iter_mut().for_each(|gain_e| gain_e.resize(length, 0.0));
        self.stride = stride;
    }

    /// Copies `block` and its rim, except for the first `kept_rows`.
    #[inline(always)]
    fn load(
        &mut self,
        image: &[f64],
        (height, width): (usize, usize),
        block: Area,
        range: usize,
        kept_rows: usize,
    ) {
        let (stride, first_row) = (self.stride, block.rows().start + kept_rows);
        let buffer = &mut self.charge_e[kept_rows * stride..(block.height() + 2 * range) * stride];
        let columns =
            block.columns().start.saturating_sub(range)..width.min(block.columns().end + range);
        let rows = first_row.saturating_sub(range)..height.min(block.rows().end + range);
        if columns.len() == stride && stride == width && rows.len() * stride == buffer.len() {
            return narrow(&image[rows.start * width..rows.end * width], buffer);
        }
        buffer.fill(0.0);
        for row in rows {
            let at =
                (row + range - first_row) * stride + columns.start + range - block.columns().start;
            narrow(&image[row * width..][columns.clone()], &mut buffer[at..]);
        }
    }

    /// Entry `row · stride + column` of `gain_e` becomes the flow, towards lower indices, across the
    /// boundary before the block's pixel `(row, column)`.
    #[inline(always)]
    fn cross_boundaries<S: Simd>(&mut self, simd: S, block: Area, range: usize) {
        let last = block.height() * self.stride + block.width() - 1;
        let rim = range * self.stride + range;
        for first in (0..=last).step_by(RUN) {
            let charge_e = &self.charge_e[first..];
            let mut shifts = [[f32x16::splat(simd, 0.0); RUN / LANES]; 2];
            for &(at, coefficients) in &self.taps {
                let sources_e = run_at(simd, charge_e, at);
                for (shifts, coefficient) in shifts.iter_mut().zip(coefficients) {
                    for (shift, source_e) in shifts.iter_mut().zip(sources_e) {
                        *shift += source_e * coefficient;
                    }
                }
            }
            let after_e = run_at(simd, charge_e, rim);
            for (direction, step) in [self.stride, 1].into_iter().enumerate() {
                let before_e = run_at(simd, charge_e, rim - step);
                let gains_e = self.gain_e[direction][first..][..RUN].chunks_exact_mut(LANES);
                for (k, gain_e) in gains_e.enumerate() {
                    flow_e(shifts[direction][k], before_e[k], after_e[k]).store_slice(gain_e);
                }
            }
        }
    }

    /// No charge crosses the edge of the image.
    #[inline(always)]
    fn close_edges(&mut self, (height, width): (usize, usize), block: Area) {
        let [across_rows, across_columns] = &mut self.gain_e;
        for (is_edge, row) in
            [(block.rows().start == 0, 0), (block.rows().end == height, block.height())]
        {
            if is_edge {
                across_rows[row * self.stride..][..block.width()].fill(0.0);
            }
        }
        for (is_edge, column) in
            [(block.columns().start == 0, 0), (block.columns().end == width, block.width())]
        {
            if is_edge {
                (0..block.height())
                    .for_each(|row| across_columns[row * self.stride + column] = 0.0);
            }
        }
    }

    #[inline(always)]
    fn store(&self, image: &mut [f64], width: usize, block: Area) {
        for (index, row) in block.rows().enumerate() {
            let (vectors, rest) = image[row * width..][block.columns()].as_chunks_mut::<8>();
            let mut at = index * self.stride;
            for vector in vectors {
                self.add_flows(at, vector);
                at += 8;
            }
            for (lane, pixel) in rest.iter_mut().enumerate() {
                self.add_flows(at + lane, std::array::from_mut(pixel));
            }
        }
    }

    #[inline(always)]
    fn add_flows<const N: usize>(&self, at: usize, pixels_e: &mut [f64; N]) {
        let [across_rows, across_columns] = &self.gain_e;
        let (down, up) = (&across_rows[at..][..N], &across_rows[at + self.stride..][..N]);
        let (left, right) = (&across_columns[at..][..N], &across_columns[at + 1..][..N]);
        let mut sums_e = *pixels_e;
        for lane in 0..N {
            sums_e[lane] += (f64::from(up[lane]) - f64::from(down[lane]))
                + (f64::from(right[lane]) - f64::from(left[lane]));
        }
        *pixels_e = sums_e;
    }
}

/// For the boundary before a pixel, across rows or columns: where each term's pixel lies in rows of `stride`,
/// counted from `range` rows and columns before that pixel; and a quarter of its coefficient.
pub(crate) fn taps(
    coefficients: &Coefficients,
    direction: usize,
    stride: usize,
) -> impl Iterator<Item = (usize, f32)> {
    coefficients.terms()[direction].iter().map(move |term| {
        let [row, column] =
            [term.row, term.column].map(|at| coefficients.range().wrapping_add_signed(at));
        (row * stride + column - [stride, 1][direction], (0.25 * term.per_e) as f32)
    })
}

/// What the pixel before a boundary gains when that moves by four times the `shift`.
#[inline(always)]
pub(crate) fn flow_e<S: Simd>(
    shift: f32x16<S>,
    before_e: f32x16<S>,
    after_e: f32x16<S>,
) -> f32x16<S> {
    let flow_e = (shift * (before_e + after_e)).max(before_e * -MOST_SHARE as f32);
    flow_e.min(after_e * MOST_SHARE as f32)
}

#[inline(always)]
fn run_at<S: Simd>(simd: S, values: &[f32], first: usize) -> [f32x16<S>; RUN / LANES] {
    let mut run = [f32x16::splat(simd, 0.0); _];
    for (vector, values) in run.iter_mut().zip(values[first..first + RUN].as_chunks().0) {
        *vector = f32x16::load_array_ref(simd, values);
    }
    run
}

#[inline(always)]
fn narrow(from: &[f64], to: &mut [f32]) {
    for (to, &from) in to.iter_mut().zip(from) {
        let charge_e = from as f32;
        let capped_e = if charge_e < MOST_E { charge_e } else { MOST_E };
        *to = if charge_e > LEAST_E { capped_e } else { 0.0 };
    }
}
