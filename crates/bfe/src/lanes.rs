//! The flows of sixteen exposures at once, for the drawn pixels of a block.

use platocam_core::Area;
use platocam_core::lanes::{LANES, LaneMap, Lanes, each};
use platocam_kernels::fearless_simd::{f32x16, prelude::*};

use crate::Coefficients;
use crate::flows::{LEAST_E, MOST_E, flow_e};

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
    /// Where each boundary's first pixel lies in those.
    boundaries: Vec<usize>,
    taps: Vec<(isize, f32)>,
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
        self.charge_e.clear();
        self.charge_e.resize((target.height() + 2 * range) * stride, EMPTY);
        let known = target.grown(range, range, area);
        for row in known.rows() {
            let (column, width) = (known.columns().start, known.width());
            let from =
                &image.values()[area.index_of(row, column).expect("in the image")..][..width];
            for (to, from) in self.charge_e[index_of(row, column)..].iter_mut().zip(from) {
                *to = Vector::of(simd, from);
            }
        }

        // The first pixels of the boundaries that have a drawn pixel on one side and none beyond the image.
        let (rows, columns) = (target.grown(1, 0, area).rows(), target.grown(0, 1, area).columns());
        let firsts = [
            Area::new(rows.start..rows.end - 1, target.columns()),
            Area::new(target.rows(), columns.start..columns.end - 1),
        ];
        for (direction, step) in [stride, 1].into_iter().enumerate() {
            self.boundaries.clear();
            for row in firsts[direction].rows() {
                self.boundaries
                    .extend(firsts[direction].columns().map(|column| index_of(row, column)));
            }
            self.taps.clear();
            self.taps.extend(coefficients.terms()[direction].iter().map(|term| {
                (term.row * stride as isize + term.column, (0.25 * term.per_e) as f32)
            }));
            self.cross(simd, direction, step);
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

    /// Finds the gains across the boundaries, whose second pixels lie one `step` on.
    #[inline(always)]
    fn cross<S: Simd>(&mut self, simd: S, direction: usize, step: usize) {
        let Self { charge_e, boundaries, taps, gains_e } = self;
        let Some(&last) = boundaries.last() else { return };
        boundaries.resize(boundaries.len().next_multiple_of(TOGETHER), last);
        gains_e[direction].clear();
        for firsts in boundaries.as_chunks::<TOGETHER>().0 {
            let mut shifts = [f32x16::splat(simd, 0.0); TOGETHER];
            for &(offset, coefficient) in &*taps {
                for (shift, first) in shifts.iter_mut().zip(firsts) {
                    *shift += f32x16::load_array_ref(
                        simd,
                        &charge_e[first.wrapping_add_signed(offset)].0,
                    ) * coefficient;
                }
            }
            for (shift, &first) in shifts.into_iter().zip(firsts) {
                let before_e = f32x16::load_array_ref(simd, &charge_e[first].0);
                let after_e = f32x16::load_array_ref(simd, &charge_e[first + step].0);
                gains_e[direction].push(Vector(flow_e(shift, before_e, after_e).to_array()));
            }
        }
    }
}
