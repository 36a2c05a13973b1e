//! From the table to the terms of one PSF, in single precision and all components side by side.

use std::f32::consts::{PI, TAU};

use platocam_kernels::math::{exp_f32, polynomial_f32};
use rustfft::num_complex::Complex32;

use super::Model;
use super::exact::MAX_CHIRP;
use super::table::BLOCK;

/// All that the shape of a PSF depends on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub tan_field: f64,
    /// `[cos φ, sin φ]`
    pub azimuth: [f64; 2],
    /// `[cos γ, sin γ]`
    pub ccd_angle: [f64; 2],
    pub sigma_px: f64,
}

/// A round Gaussian, `Π scale · exp(−damping) · sharpness / √π · exp(−sharpness² (x − centre)²)`.
/// The arrays hold the factor along the rows, then that along the columns.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term<T> {
    pub scale: [T; 2],
    pub centre: [T; 2],
    pub sharpness: T,
    /// Off the real axis the Gaussian can be huge, so its small weight goes into the same exponent.
    pub damping: [f32; 2],
}

/// One PSF: the real part of the sum of the terms.
#[derive(Clone, Debug, Default)]
pub(super) struct Terms {
    pub envelopes: Vec<Term<f32>>,
    pub rings: Vec<Term<Complex32>>,
}

/// `cos x + i sin x`, within 3·10⁻⁷ and the rounding of `x`.
#[inline(always)]
pub(super) fn cis(x: f32) -> Complex32 {
    const ROUNDER: f32 = 1.5 * (1u32 << 23) as f32;
    const TAU_PARTS: (f32, f32) = (6.281_25, 1.935_307_2e-3);
    const COS: [f32; 6] = [1.0, -0.5, 4.166_664e-2, -1.388_839_1e-3, 2.476_123e-5, -2.606_57e-7];
    const SIN: [f32; 6] =
        [1.0, -0.166_666_67, 8.333_33e-3, -1.984_079e-4, 2.752_19e-6, -2.383_6e-8];
    let turns = (x * (1.0 / TAU) + ROUNDER) - ROUNDER;
    let half = (0.5 * ((x - turns * TAU_PARTS.0) - turns * TAU_PARTS.1)).clamp(-1.6, 1.6);
    let (cos, sin) = (polynomial_f32(half * half, COS), half * polynomial_f32(half * half, SIN));
    Complex32::new(1.0 - 2.0 * sin * sin, 2.0 * sin * cos)
}

type Lanes = [f32; BLOCK];

/// Complex numbers side by side.
#[derive(Clone, Copy, Default)]
struct Pairs {
    re: Lanes,
    im: Lanes,
}

impl Pairs {
    #[inline(always)]
    fn set(&mut self, lane: usize, z: Complex32) {
        (self.re[lane], self.im[lane]) = (z.re, z.im);
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> Complex32 {
        Complex32::new(self.re[lane], self.im[lane])
    }
}

impl Terms {
    /// Becomes the PSF at `place`. The symbols are those of the closed form; a point of the CCD is
    /// the complex number `column + i · row`.
    #[inline(always)]
    pub fn set(&mut self, model: &Model, place: &Place) {
        let table = &*model.table;
        let blend = table.blend(place.tan_field, place.azimuth);
        let ([x, y], [cos, sin]) = (place.azimuth, place.ccd_angle);
        let outward = Complex32::new((x * cos + y * sin) as f32, (y * cos - x * sin) as f32);
        let (sigma, diffusion) = (place.sigma_px as f32, model.diffusion_px as f32);
        let (is_polar, blur) = (table.has_polar_offsets(), diffusion * diffusion);
        self.envelopes.clear();
        self.rings.clear();
        let mut total = 0.0;
        for block in 0..table.components().div_ceil(BLOCK) {
            let count = BLOCK.min(table.components() - block * BLOCK);
            let numbers = table.interpolate(&blend, block);
            let mut single = [[0.0; BLOCK]; 7];
            for (to, from) in single.as_flattened_mut().iter_mut().zip(numbers.as_flattened()) {
                *to = *from as f32;
            }
            let [a1, a2, amplitude, width, scale, ring_offset, direction] = &single;

            let (mut offset, [mut weight, mut sharpness]) = (Pairs::default(), [[0.0; BLOCK]; 2]);
            for k in 0..BLOCK {
                let polar = cis(a2[k]) * a1[k];
                let along = if is_polar { polar } else { Complex32::new(a1[k], a2[k]) };
                offset.set(k, outward * along * sigma);
                weight[k] = amplitude[k] * width[k] * width[k];
                sharpness[k] = (0.5 / ((sigma * width[k]) * (sigma * width[k]) + blur)).sqrt();
            }
            for k in 0..count {
                let weight = if scale[k] == 0.0 { 2.0 * weight[k] } else { weight[k] };
                total += f64::from(weight);
                self.envelopes.push(Term {
                    scale: [weight, 1.0],
                    centre: [offset.im[k], offset.re[k]],
                    sharpness: sharpness[k],
                    damping: [0.0; 2],
                });
            }
            if *scale == [0.0; BLOCK] {
                continue;
            }

            let [mut overlap, mut row, mut column, mut sharpness, mut damping] =
                [Pairs::default(); 5];
            let mut light = [0.0; BLOCK];
            for k in 0..BLOCK {
                let ratio = width[k] / scale[k];
                let delta = (TAU * ratio * ratio).min(MAX_CHIRP as f32);
                let norm = 1.0 / (1.0 + delta * delta);
                let unchirp = Complex32::new(norm, -delta * norm);
                let nu = Complex32::new(delta * delta * norm, delta * norm);
                let kappa = PI * ring_offset[k] * norm;
                let omega = outward * cis(direction[k]);
                let shift = omega * (sigma * scale[k].abs() * ring_offset[k].sqrt());
                row.set(k, offset.im[k] - nu * shift.im);
                column.set(k, offset.re[k] - nu * shift.re);
                let along_rows = kappa * delta * omega.im * omega.im;
                damping.set(k, Complex32::new(along_rows, kappa * delta - along_rows));
                let factor = cis(-kappa) * unchirp * (-scale[k].signum() * weight[k]);
                overlap.set(k, factor);
                light[k] = factor.re * exp_f32(-kappa * delta);
                // 1 / √(2v) is the conjugate of √(2v) over |2v|.
                let twice = (unchirp * ((sigma * width[k]) * (sigma * width[k])) + blur) * 2.0;
                let modulus = twice.norm_sqr().sqrt();
                let real = (0.5 * (modulus + twice.re)).sqrt();
                sharpness.set(k, Complex32::new(real, -0.5 * twice.im / real) / modulus);
            }
            for k in (0..count).filter(|&k| scale[k] != 0.0) {
                total += f64::from(light[k]);
                self.rings.push(Term {
                    scale: [overlap.get(k), Complex32::ONE],
                    centre: [row.get(k), column.get(k)],
                    sharpness: sharpness.get(k),
                    damping: [damping.re[k], damping.im[k]],
                });
            }
        }
        // In double precision, or all terms would share one rounding error.
        let per_total = 1.0 / total;
        let share = |weight: &mut f32| *weight = (f64::from(*weight) * per_total) as f32;
        self.envelopes.iter_mut().for_each(|term| share(&mut term.scale[0]));
        for Term { scale: [weight, _], .. } in &mut self.rings {
            share(&mut weight.re);
            share(&mut weight.im);
        }
    }
}
