//! The model in closed form, with the complex error function: the reference for the fast path.

use std::f64::consts::{PI, TAU};

use errorfunctions::ComplexErrorFunctions;
use platocam_core::ndarray::ArrayViewMut2;
use platocam_core::{Area, Pixel};
use rustfft::num_complex::Complex64;

use super::lanes::LANES;
use super::table::{Numbers, Table};
use crate::stamp::lit_area;
use crate::{BorderLoss, FieldPoint};

/// Beyond this δ the rings are too fine to hold any light, and δ² would overflow single precision.
pub(super) const MAX_CHIRP: f64 = 1e9;

/// A round Gaussian whose weight, centre and variance may be complex.
struct Term {
    weight: Complex64,
    /// Row and column, from the star.
    centre: [Complex64; 2],
    /// `1 / √(2 · variance)`
    sharpness: Complex64,
}

/// The PSF at one point of the field: the real part of a sum of terms.
pub(super) struct Shape(Vec<Term>);

/// δ and K of a component with rings.
fn chirp_and_overlap(&[_, _, _, width, scale, offset, _]: &Numbers) -> (f64, Complex64) {
    let delta = (TAU * (width / scale) * (width / scale)).min(MAX_CHIRP);
    let kappa = PI * offset / (1.0 + delta * delta);
    let (sin, cos) = libm::sincos(kappa);
    (delta, Complex64::new(cos, -sin) * libm::exp(-kappa * delta) / Complex64::new(1.0, delta))
}

/// A component's integral Z, over π Sigma².
pub(super) fn light(numbers: &Numbers) -> f64 {
    let &[_, _, amplitude, width, scale, ..] = numbers;
    let rings =
        if scale == 0.0 { 2.0 } else { 1.0 - scale.signum() * chirp_and_overlap(numbers).1.re };
    amplitude * width * width * rings
}

/// The principal root of a number with a positive real part.
fn root(z: Complex64) -> Complex64 {
    let real = (0.5 * (z.norm_sqr().sqrt() + z.re)).sqrt();
    Complex64::new(real, 0.5 * z.im / real)
}

impl Shape {
    pub fn new(table: &Table, field: FieldPoint, sigma_px: f64, diffusion_px: f64) -> Self {
        let (sin, cos) = libm::sincos(field.azimuth_rad);
        let blend = table.blend(libm::tan(field.field_angle_deg.to_radians()), [cos, sin]);
        let components: Vec<Numbers> = (0..table.components())
            .map(|k| table.interpolate(&blend, k / LANES).map(|number| number[k % LANES]))
            .collect();
        let total: f64 = components.iter().map(light).sum();
        // Row and column of a vector at this angle from the outward direction.
        let towards = |angle_rad: f64, length: f64| {
            let (sin, cos) = libm::sincos(field.outward_rad() + angle_rad);
            [length * sin, length * cos]
        };
        let sharpness = |variance: Complex64| root(2.0 * (variance + diffusion_px.powi(2))).inv();
        let mut terms = Vec::new();
        for numbers in &components {
            let &[a1, a2, amplitude, width, scale, ring_offset, direction] = numbers;
            let offset = if table.has_polar_offsets() {
                towards(a2, sigma_px * a1)
            } else {
                towards(libm::atan2(a2, a1), sigma_px * libm::hypot(a1, a2))
            };
            let variance = Complex64::from((sigma_px * width) * (sigma_px * width));
            let weight = amplitude * width * width / total;
            terms.push(Term {
                weight: Complex64::from(if scale == 0.0 { 2.0 * weight } else { weight }),
                centre: offset.map(Complex64::from),
                sharpness: sharpness(variance),
            });
            if scale != 0.0 {
                let (delta, overlap) = chirp_and_overlap(numbers);
                let chirp = Complex64::new(1.0, delta);
                let rings = towards(direction, sigma_px * scale.abs() * ring_offset.sqrt());
                terms.push(Term {
                    weight: -scale.signum() * weight * overlap,
                    centre: [0, 1].map(|axis| offset[axis] - (chirp - 1.0) / chirp * rings[axis]),
                    sharpness: sharpness(variance / chirp),
                });
            }
        }
        Self(terms)
    }

    /// Adds a star to `image`, which holds the pixels of `area`, out to `reach_px` from the star.
    pub fn draw(
        &self,
        (mut image, area): (ArrayViewMut2<f64>, Area),
        star: Pixel,
        photons: f64,
        reach_px: f64,
        border: BorderLoss,
    ) {
        let lit = lit_area(star, reach_px, area);
        if lit.is_empty() {
            return;
        }
        let mut stamp = vec![0.0; lit.len()];
        for term in &self.0 {
            let profile = |pixels: std::ops::Range<usize>, star: f64, centre: Complex64| {
                let erf = |x: f64| {
                    let z = term.sharpness * ((x - star).clamp(-reach_px, reach_px) - centre);
                    if z.im == 0.0 { libm::erf(z.re).into() } else { z.erf() }
                };
                let between = |from, to| 0.5 * (erf(to) - erf(from));
                pixels.map(|pixel| border.integrate(pixel as f64, between)).collect::<Vec<_>>()
            };
            let rows = profile(lit.rows(), star.row, term.centre[0]);
            let columns = profile(lit.columns(), star.column, term.centre[1]);
            for (line, row) in stamp.chunks_exact_mut(lit.width()).zip(rows) {
                let row = term.weight * row;
                line.iter_mut().zip(&columns).for_each(|(sum, column)| *sum += (row * column).re);
            }
        }
        for ((row, column), share) in lit.pixels().zip(stamp) {
            image[[row - area.rows().start, column - area.columns().start]] +=
                photons * share.max(0.0);
        }
    }
}
