//! The flows of sixteen exposures at once, for the drawn pixels of a block.

use platocam_core::Area;
use platocam_core::lanes::{LANES, LaneMap, Lanes, each};
use platocam_kernels::fearless_simd::{f32x16, prelude::*};

use crate::Coefficients;
use crate::flows::{LEAST_E, MOST_E, flow_e, taps};

/// On a cache line of its own, which halves the loads.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Vector([f32; LANES]);

const EMPTY: Vector = Vector([0.0; LANES]);

impl Vector {
    /// The charges of one pixel, within the bounds of a frame's.
    #[inline(always)]
    fn of<S: Simd>(simd: S, charges_e: &Lanes) -> Self {
        let charges_e = f32x16::from_fn(simd, |lane| charges_e[lane] as f32);
        let capped_e = charges_e.simd_lt(MOST_E).select(charges_e, f32x16::splat(simd, MOST_E));
        Self(charges_e.simd_gt(LEAST_E).select(capped_e, f32x16::splat(simd, 0.0)).to_array())
    }
}

/// Boundaries that are summed together, so that their additions do not wait for each other.
const TOGETHER: usize = 4;

#[derive(Clone, Debug, Default)]
pub(crate) struct LaneFlows {
    /// The drawn pixels with a rim of `range`, which is empty beyond the image.
    charge_e: Vec<Vector>,
    /// The image and its drawn pixels that all is laid out for.
    layout: (Area, Area),
    /// Per direction: where the rim around each boundary's first pixel starts in those.
    boundaries: [Vec<usize>; 2],
    /// Per direction: where each term's pixel lies from there, and a quarter of its coefficient.
    taps: [Vec<(usize, f32)>; 2],
    /// What the first pixel of each boundary gains, across rows and across columns.
    gains_e: [Vec<Vector>; 2],
}

impl LaneFlows {
    #[inline(always)]
    pub fn redistribute<S: Simd>(
        &mut self,
        simd: S,
        coefficients: &Coefficients,
        image: &mut LaneMap,
    ) {
        let (area, target, range) = (image.area(), image.drawn_area(), coefficients.range());
        if target.is_empty() {
            return;
        }
        let stride = target.width() + 2 * range;
        let index_of = |row: usize, column: usize| {
            (row + range - target.rows().start) * stride + column + range - target.columns().start
        };
        let firsts = firsts(area, target);
        if self.layout != (area, target) {
            self.lay_out(coefficients, (area, target));
        }
        let known = target.grown(range, range, area);
        for row in known.rows() {
            let (column, width) = (known.columns().start, known.width());
            let from =
                &image.values()[area.index_of(row, column).expect("in the image")..][..width];
            for (to, from) in self.charge_e[index_of(row, column)..].iter_mut().zip(from) {
                *to = Vector::of(simd, from);
            }
        }

        for (direction, step) in [stride, 1].into_iter().enumerate() {
            self.cross(simd, direction, step, range * stride + range - step);
        }

        let (drawn, values) = image.drawn_mut();
        for pixel in drawn {
            let gain_e = |direction: usize, row: usize, column: usize| {
                firsts[direction]
                    .index_of(row, column)
                    .map_or(&EMPTY, |at| &self.gains_e[direction][at])
            };
            let (row, column, value) = (pixel.row, pixel.column, &mut values[pixel.index]);
            let (up, down) = (gain_e(0, row, column), gain_e(0, row.wrapping_sub(1), column));
            let (right, left) = (gain_e(1, row, column), gain_e(1, row, column.wrapping_sub(1)));
            *value = each(|lane| {
                let across = |gained: &Vector, lost: &Vector| {
                    f64::from(gained.0[lane]) - f64::from(lost.0[lane])
                };
                value[lane] + (across(up, down) + across(right, left))
            });
        }
    }

    /// The coefficients must be the same in every call.
    fn lay_out(&mut self, coefficients: &Coefficients, (area, target): (Area, Area)) {
        let (range, firsts) = (coefficients.range(), firsts(area, target));
        let stride = target.width() + 2 * range;
        self.charge_e = vec![EMPTY; (target.height() + 2 * range + 2) * stride];
        for (direction, step) in [stride, 1].into_iter().enumerate() {
            let start = |(row, column): (usize, usize)| {
                row * stride + column + step
                    - (target.rows().start * stride + target.columns().start)
            };
            let boundaries = &mut self.boundaries[direction];
            *boundaries = firsts[direction].pixels().map(start).collect();
            boundaries.resize(boundaries.len().next_multiple_of(TOGETHER), 0);
            self.taps[direction] = taps(coefficients, direction, stride).collect();
            self.gains_e[direction] = vec![EMPTY; boundaries.len()];
        }
        self.layout = (area, target);
    }

    /// Finds the gains across the boundaries, whose pixels lie at `first` in their rims and one `step` on.
    #[inline(always)]
    fn cross<S: Simd>(&mut self, simd: S, direction: usize, step: usize, first: usize) {
        let (taps, length) = (&self.taps[direction], 2 * (first + step) + 1);
        let gains_e = self.gains_e[direction].as_chunks_mut::<TOGETHER>().0;
        for (starts, gains_e) in
            self.boundaries[direction].as_chunks::<TOGETHER>().0.iter().zip(gains_e)
        {
            // Rims of one length need one bounds check between them.
            let rim = |index: usize| &self.charge_e[starts[index]..][..length];
            let rims_e = [rim(0), rim(1), rim(2), rim(3)];
            let mut shifts = [f32x16::splat(simd, 0.0); TOGETHER];
            for &(at, coefficient) in taps {
                for (shift, rim_e) in shifts.iter_mut().zip(rims_e) {
                    *shift += f32x16::load_array_ref(simd, &rim_e[at].0) * coefficient;
                }
            }
            for index in 0..TOGETHER {
                let before_e = f32x16::load_array_ref(simd, &rims_e[index][first].0);
                let after_e = f32x16::load_array_ref(simd, &rims_e[index][first + step].0);
                flow_e(shifts[index], before_e, after_e).store_slice(&mut gains_e[index].0);
            }
        }
    }
}

/// Across rows and across columns: the first pixels of the boundaries that have a pixel of `target` on one side
/// and none beyond the image's `area`.
#[inline(always)]
fn firsts(area: Area, target: Area) -> [Area; 2] {
    let (rows, columns) = (target.grown(1, 0, area).rows(), target.grown(0, 1, area).columns());
    [
        Area::new(rows.start..rows.end - 1, target.columns()),
        Area::new(target.rows(), columns.start..columns.end - 1),
    ]
}
