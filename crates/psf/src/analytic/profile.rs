//! The integrals of one term over a line of pixels, with their derivatives by the star's position.
//!
//! With `z = sharpness · (edge − star − centre)` and `g = exp(−z²)`, the integral up to an edge is
//! `±(½ − g · ½ erfcx(±z))`, with the sign of `Re z`. The two parts are differenced apart, which
//! keeps the relative precision in the wings. The Taylor coefficients are `t₁ = −sharpness · g / √π`,
//! `t₂ = t₁ · sharpness · z` and `t₃ = t₁ · sharpness² · (2z² − 1) / 3`.

use std::f32::consts::FRAC_2_SQRT_PI;

use platocam_kernels::math::{exp_f32, polynomial_f32};
use rustfft::num_complex::Complex32;

use super::terms::{Term, cis};
use crate::BorderLoss;

/// The edges that are evaluated together along one axis.
pub(super) const LANES: usize = 16;
/// The pixels between them.
pub(super) const PIXELS: usize = LANES - 1;
/// Taylor coefficients 0 to 3.
const ORDERS: usize = 4;

/// Below this exponent a Gaussian counts as zero, which keeps subnormal numbers out of the products.
const LOWEST_EXPONENT: f32 = -25.0;

/// A value for each lane along the rows, then for each along the columns.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(super) struct Both(pub [f32; 2 * LANES]);

impl Both {
    #[inline(always)]
    fn of([row, column]: [f32; 2]) -> Self {
        let mut both = [row; 2 * LANES];
        both[LANES..].fill(column);
        Self(both)
    }
}

/// The Taylor coefficients of a real term's profiles, or of one part of a complex term's.
pub(super) type Profile = [Both; ORDERS];

/// Pixel edges as seen from the star. Those beyond its reach are pulled in, and move with it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edges {
    from_star_px: Both,
    /// 1 for an edge that stays where it is when the star moves, else 0.
    is_fixed: Both,
}

impl Edges {
    #[inline(always)]
    fn new(first_px: [f32; 2], inset_px: f32, reach_px: f32) -> Self {
        let (mut from_star_px, mut is_fixed) = (Both::of(first_px), Both::default());
        for lane in 0..2 * LANES {
            let edge_px = from_star_px.0[lane] + (lane % LANES) as f32 + inset_px;
            from_star_px.0[lane] = edge_px.max(-reach_px).min(reach_px);
            is_fixed.0[lane] = if edge_px.abs() < reach_px { 1.0 } else { 0.0 };
        }
        Self { from_star_px, is_fixed }
    }
}

/// What a term has at each edge: the tail, `t₁`, `t₂`, `t₃` and the step of ±½.
type AtEdges = [Both; ORDERS + 1];

/// A term that makes `PARTS` real profiles.
pub(super) trait Integrable<const PARTS: usize> {
    fn at(&self, edges: &Edges) -> [AtEdges; PARTS];
}

impl Integrable<1> for Term<f32> {
    #[inline(always)]
    fn at(&self, edges: &Edges) -> [AtEdges; 1] {
        /// ½ erfcx(x) is `t` times this polynomial in `t = 1 / (1 + 0.46 x)`: a least-squares fit
        /// that gives ½ erfc within 10⁻⁸.
        const HALF_ERFCX: [f32; 7] = [
            0.131_372_97,
            0.111_729_495,
            0.201_485_22,
            -0.131_102_11,
            0.373_990_8,
            -0.234_001_5,
            0.046_525_132,
        ];
        let (scale, centre, c) = (Both::of(self.scale), Both::of(self.centre), self.sharpness);
        let mut at = AtEdges::default();
        for lane in 0..2 * LANES {
            let z = c * (edges.from_star_px.0[lane] - centre.0[lane]);
            let g = scale.0[lane] * exp_or_zero(-z * z);
            let t = 1.0 / (1.0 + 0.46 * z.abs());
            let sign = 1f32.copysign(z);
            let slope = g * (-0.5 * FRAC_2_SQRT_PI * c) * edges.is_fixed.0[lane];
            at[0].0[lane] = -sign * g * t * polynomial_f32(t, HALF_ERFCX);
            at[1].0[lane] = slope;
            at[2].0[lane] = slope * (c * z);
            at[3].0[lane] = slope * (c * c / 3.0) * (2.0 * z * z - 1.0);
            at[4].0[lane] = 0.5 * sign * scale.0[lane];
        }
        [at]
    }
}

impl Integrable<2> for Term<Complex32> {
    #[inline(always)]
    fn at(&self, edges: &Edges) -> [AtEdges; 2] {
        let parts = |[row, column]: [Complex32; 2]| {
            [Both::of([row.re, column.re]), Both::of([row.im, column.im])]
        };
        let get = |[re, im]: &[Both; 2], lane: usize| Complex32::new(re.0[lane], im.0[lane]);
        let (scale, centre, c) = (parts(self.scale), parts(self.centre), self.sharpness);
        let damping = Both::of(self.damping);
        let mut at = [AtEdges::default(); 2];
        for lane in 0..2 * LANES {
            let z = c * (edges.from_star_px.0[lane] - get(&centre, lane));
            let (square, scale) = (z * z, get(&scale, lane));
            let g = scale * cis(-square.im) * exp_or_zero(-square.re - damping.0[lane]);
            let sign = 1f32.copysign(z.re);
            let slope = g * (c * (-0.5 * FRAC_2_SQRT_PI)) * edges.is_fixed.0[lane];
            let values = [
                g * half_erfcx(z * sign) * -sign,
                slope,
                slope * (c * z),
                slope * (c * c / 3.0) * (square * 2.0 - 1.0),
                scale * (0.5 * sign * exp_or_zero(-damping.0[lane])),
            ];
            for (order, value) in values.iter().enumerate() {
                (at[0][order].0[lane], at[1][order].0[lane]) = (value.re, value.im);
            }
        }
        at
    }
}

#[inline(always)]
fn exp_or_zero(x: f32) -> f32 {
    let value = exp_f32(x);
    if x > LOWEST_EXPONENT { value } else { 0.0 }
}

/// ½ erfcx(z) for `Re z ≥ 0`, as `t` times a polynomial in `(L − z) t` with `t = 1 / (L + z)`. The
/// coefficients are a least-squares fit along the imaginary axis, where the error peaks at 3·10⁻⁸.
#[inline(always)]
fn half_erfcx(z: Complex32) -> Complex32 {
    const L: f32 = 3.375;
    const SERIES: [f32; 16] = [
        0.542_129_9,
        0.462_966_53,
        0.335_376_56,
        0.202_906_33,
        0.099_416_79,
        0.036_944_6,
        8.636_172e-3,
        8.156_675e-5,
        -8.016_879_4e-4,
        -2.274_381_7e-4,
        3.989_333e-5,
        3.545_177e-5,
        -7.314_310_6e-8,
        -4.847_995_6e-6,
        -4.355_771_6e-7,
        7.974_004_5e-7,
    ];
    let t = (z + L).conj() * (1.0 / (z + L).norm_sqr());
    let w = (L - z) * t;
    // Real coefficients allow division by the real quadratic with the root w: half of Horner's work.
    let (sum, product) = (2.0 * w.re, w.norm_sqr());
    let (mut high, mut low) = (SERIES[15], SERIES[14]);
    for index in (0..14).rev() {
        (high, low) = (low + sum * high, SERIES[index] - product * high);
    }
    (w * high + low) * t
}

/// A line of pixels along each axis, with the strips into which a loss at the borders cuts them.
#[derive(Clone, Debug, Default)]
pub(super) struct Lines {
    /// The pixels' own edges, then both edges of each inner strip.
    edges: Vec<Edges>,
    border_level: f32,
    rises: Vec<f32>,
}

impl Lines {
    /// The lines start `first_px` from the star.
    #[inline(always)]
    pub fn set(&mut self, first_px: [f32; 2], reach_px: f32, border: &BorderLoss) {
        self.edges.clear();
        self.rises.clear();
        self.edges.push(Edges::new(first_px, 0.0, reach_px));
        self.border_level = border.border_level() as f32;
        for (inset_px, rise) in border.rises() {
            self.edges.push(Edges::new(first_px, inset_px as f32, reach_px));
            self.edges.push(Edges::new(first_px, 1.0 - inset_px as f32, reach_px));
            self.rises.push(rise as f32);
        }
    }

    /// Writes the profiles of `term`. The last lane of each axis holds no pixel.
    #[inline(always)]
    pub fn integrate<const PARTS: usize>(
        &self,
        term: &impl Integrable<PARTS>,
        profiles: &mut [Profile; PARTS],
    ) {
        let at = term.at(&self.edges[0]);
        for (profile, at) in profiles.iter_mut().zip(&at) {
            let mut next = AtEdges::default();
            for (next, at) in next.iter_mut().zip(at) {
                next.0[..PIXELS].copy_from_slice(&at.0[1..LANES]);
                next.0[LANES..LANES + PIXELS].copy_from_slice(&at.0[LANES + 1..]);
            }
            *profile = between(at, &next);
        }
        if !self.rises.is_empty() {
            self.add_strips(term, profiles);
        }
    }

    #[inline(always)]
    fn add_strips<const PARTS: usize>(
        &self,
        term: &impl Integrable<PARTS>,
        profiles: &mut [Profile; PARTS],
    ) {
        for both in profiles.as_flattened_mut() {
            both.0.iter_mut().for_each(|value| *value *= self.border_level);
        }
        for (edges, rise) in self.edges[1..].chunks_exact(2).zip(&self.rises) {
            let mut at = [[AtEdges::default(); PARTS]; 2];
            for (at, edges) in at.iter_mut().zip(edges) {
                *at = term.at(edges);
            }
            for (part, profile) in profiles.iter_mut().enumerate() {
                for (sum, strip) in profile.iter_mut().zip(&between(&at[0][part], &at[1][part])) {
                    sum.0.iter_mut().zip(&strip.0).for_each(|(sum, strip)| *sum += rise * strip);
                }
            }
        }
    }
}

#[inline(always)]
fn between(from: &AtEdges, to: &AtEdges) -> Profile {
    let mut profile = Profile::default();
    for order in 0..ORDERS {
        for lane in 0..2 * LANES {
            profile[order].0[lane] = to[order].0[lane] - from[order].0[lane];
        }
    }
    for lane in 0..2 * LANES {
        profile[0].0[lane] += to[ORDERS].0[lane] - from[ORDERS].0[lane];
    }
    profile
}
