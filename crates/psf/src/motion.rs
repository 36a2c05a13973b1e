//! How a star moves during one exposure.

use platocam_core::{Attitude, Pixel, Source};

/// The central moments of a star's position, in pixels; `r` is the row and `c` the column.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments {
    /// `⟨rr⟩, ⟨rc⟩, ⟨cc⟩`
    pub second: [f64; 3],
    /// `⟨rrr⟩, ⟨rrc⟩, ⟨rcc⟩, ⟨ccc⟩`
    pub third: [f64; 4],
}

/// The camera's turn about its mean attitude, in each step and as moments.
#[derive(Clone, Debug, Default)]
pub(crate) struct Motion {
    weights: Vec<f64>,
    offsets_rad: [Vec<f64>; 3],
    second: [[f64; 3]; 3],
    third: [[[f64; 3]; 3]; 3],
    /// `√⟨θ⁴⟩` for each axis, which a single spike raises more than it does the variance.
    spread: [f64; 3],
}

/// Up to this many steps, a star's moments come cheaper from its own path than from the camera's.
const FEW_STEPS: usize = 4;

/// Exponents of yaw, pitch and roll, as lists of axes.
const PAIRS: [[usize; 2]; 6] = [[0, 0], [0, 1], [0, 2], [1, 1], [1, 2], [2, 2]];

impl Motion {
    /// Takes the motion of one exposure.
    #[inline(always)]
    pub fn follow(&mut self, attitude: &Attitude) {
        self.weights.clear();
        if attitude.jitter().is_still() && attitude.drift().is_still() {
            return;
        }
        self.weights.extend_from_slice(attitude.step_weights());
        attitude.offsets_rad(&mut self.offsets_rad);
        if self.weights.len() > FEW_STEPS {
            self.take_moments();
        }
    }

    #[inline(always)]
    fn take_moments(&mut self) {
        let steps = self.weights.len();
        let padded = steps.next_multiple_of(8);
        self.weights.resize(padded, 0.0);
        self.offsets_rad.iter_mut().for_each(|offsets| offsets.resize(padded, 0.0));
        let weights = self.weights.as_chunks::<8>().0;
        let blocks = |axis: usize| self.offsets_rad[axis].as_chunks::<8>().0;
        for [a, b] in PAIRS {
            // Eight running sums each, whatever the width of a vector.
            let mut sums = [[0.0; 8]; 5];
            let all = blocks(0).iter().zip(blocks(1)).zip(blocks(2));
            let pair = weights.iter().zip(blocks(a)).zip(blocks(b));
            for (((weight, x), y), ((yaw, pitch), roll)) in pair.zip(all) {
                for lane in 0..8 {
                    let product = x[lane] * y[lane];
                    let weighted = weight[lane] * product;
                    sums[0][lane] += weighted * yaw[lane];
                    sums[1][lane] += weighted * pitch[lane];
                    sums[2][lane] += weighted * roll[lane];
                    sums[3][lane] += weighted;
                    sums[4][lane] += weighted * product;
                }
            }
            let mut totals = [0.0; 5];
            for (total, s) in totals.iter_mut().zip(&sums) {
                *total = ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
            }
            let [yaw, pitch, roll, second, fourth] = totals;
            (self.second[a][b], self.second[b][a]) = (second, second);
            (self.third[a][b], self.third[b][a]) = ([yaw, pitch, roll], [yaw, pitch, roll]);
            if a == b {
                self.spread[a] = fourth.sqrt();
            }
        }
        self.weights.truncate(steps);
    }

    /// Each step's share of the exposure, and the star's offset from its mean position.
    #[inline(always)]
    pub fn steps<'a>(&'a self, source: &Source) -> impl Iterator<Item = (f64, Pixel)> + use<'a> {
        let (rows, columns) = levers(source);
        let [yaw, pitch, roll] = &self.offsets_rad;
        self.weights.iter().zip(yaw).zip(pitch).zip(roll).map(move |(((&weight, &x), &y), &z)| {
            (weight, Pixel::new(dot(rows, [x, y, z]), dot(columns, [x, y, z])))
        })
    }

    /// A star's moments, and the square of the size of its path in pixels, about `√⟨offset⁴⟩`.
    #[inline(always)]
    pub fn moments(&self, source: &Source) -> (Moments, f64) {
        if self.weights.len() <= FEW_STEPS {
            let (mut sum, mut fourth) = (Moments::default(), 0.0);
            for (weight, Pixel { row: r, column: c }) in self.steps(source) {
                let (rr, rc, cc) = (weight * r * r, weight * r * c, weight * c * c);
                sum.second = add(sum.second, [rr, rc, cc]);
                sum.third = add(sum.third, [rr * r, rr * c, cc * r, cc * c]);
                fourth += (rr + cc) * (r * r + c * c);
            }
            return (sum, fourth.sqrt());
        }
        let (r, c) = levers(source);
        let (by_r, by_c) = (times(&self.second, r), times(&self.second, c));
        let (by_rr, by_cc) = (times_twice(&self.third, r), times_twice(&self.third, c));
        let moments = Moments {
            second: [dot(by_r, r), dot(by_r, c), dot(by_c, c)],
            third: [dot(by_rr, r), dot(by_rr, c), dot(by_cc, r), dot(by_cc, c)],
        };
        let lever = |axis: usize| r[axis] * r[axis] + c[axis] * c[axis];
        (moments, dot([lever(0), lever(1), lever(2)], self.spread))
    }
}

/// The share of a star's light that is drawn step by step instead of from moments: none while the
/// path is under `small_px`, and rising to all of it at 4/3 of that, so the light curve has no step.
#[inline(always)]
pub(crate) fn stepped_share(path_px2: f64, small_px: f64) -> f64 {
    let small_px2 = small_px * small_px;
    if path_px2 <= small_px2 { 0.0 } else { ((path_px2 / small_px2 - 1.0) * (9.0 / 7.0)).min(1.0) }
}

/// How the row and the column change with yaw, pitch and roll.
#[inline(always)]
fn levers(source: &Source) -> ([f64; 3], [f64; 3]) {
    let [yaw, pitch, roll] = source.pixel_per_rad;
    ([yaw.row, pitch.row, roll.row], [yaw.column, pitch.column, roll.column])
}

#[inline(always)]
fn add<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    std::array::from_fn(|index| a[index] + b[index])
}

#[inline(always)]
fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
fn times(matrix: &[[f64; 3]; 3], x: [f64; 3]) -> [f64; 3] {
    [dot(matrix[0], x), dot(matrix[1], x), dot(matrix[2], x)]
}

#[inline(always)]
fn times_twice([a, b, c]: &[[[f64; 3]; 3]; 3], x: [f64; 3]) -> [f64; 3] {
    times(&[times(a, x), times(b, x), times(c, x)], x)
}
