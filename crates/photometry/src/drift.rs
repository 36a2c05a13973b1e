use platocam_core::{Check, ParameterError, Pixel};
use platocam_kernels::fearless_simd::Simd;
use platocam_kernels::vectorise;

use crate::curve::check_curve;
use crate::lanes::{LANES, Lanes, load, splat, total};
use crate::robust::{biweight, median_of};
use crate::sampled::from_corner;
use crate::{Contaminant, Mask, Reading, SampledPsf, Window};

/// Turns the flux in a mask into the target's whole flux, wherever the star has drifted.
///
/// `F = (S − Σ Fₖ·sₖ) / s`, where `S` is the reading, and `s` and `sₖ` are the shares of the target and
/// the contaminants that the PSF and the flat field put in the mask. With one correction for each
/// mask, the jumps at mask updates go too. It never looks at the light curve, so it keeps the star's
/// own variation.
#[derive(Clone, Debug)]
pub struct DriftCorrection {
    psf: SampledPsf,
    /// Its flat field is zero outside the mask.
    window: Window,
    contaminants: Vec<Contaminant>,
}

impl DriftCorrection {
    /// The correction for those pixels of `mask` that are in `window`.
    pub fn new(psf: SampledPsf, window: &Window, mask: &Mask, others: &[Contaminant]) -> Self {
        let mut masked = window.clone();
        masked.flat.fill([0.0; LANES]);
        for (index, lane) in mask.pixels().iter().filter_map(|&pixel| window.place_of(pixel)) {
            masked.flat[index][lane] = window.flat[index][lane] * window.usable[index][lane];
        }
        Self { psf, window: masked, contaminants: others.to_vec() }
    }

    /// The share of a star at `position` that the mask collects.
    pub fn share(&self, position: Pixel) -> f64 {
        vectorise!(simd => self.share_with(simd, position))
    }

    /// Corrects a reading of the target at `position`: its true place, from the pointing or a fit, and
    /// not the centroid in the mask. The error is infinite if the mask has lost the star.
    pub fn correct(&self, reading: Reading, position: Pixel) -> Reading {
        let others = self.contaminants.iter();
        let others_e: f64 =
            others.map(|star| star.flux_e * self.share(star.beside(position))).sum();
        match self.share(position) {
            share if share > 0.0 => {
                Reading::new((reading.flux_e - others_e) / share, reading.error_e / share, position)
            }
            _ => Reading::new(0.0, f64::INFINITY, position),
        }
    }

    #[inline(always)]
    fn share_with<S: Simd>(&self, simd: S, position: Pixel) -> f64 {
        let taps = self.psf.spline.taps(from_corner(self.window.area, position));
        let mut sum = splat(simd, 0.0);
        for (block, rows) in self.window.flat.chunks(self.window.area.height()).enumerate() {
            for (row, flat) in rows.iter().enumerate() {
                if *flat != Lanes::default() {
                    sum += self.psf.spline.read(simd, &taps, row, block)[0] * load(simd, flat);
                }
            }
        }
        total(sum)
    }
}

/// Removes the jumps of mask updates from a light curve, without a PSF, and gives the factor by which
/// it scaled the flux from each jump onward. Scale the errors likewise.
///
/// A robust line through `span_s` on either side is carried to the jump, so a trend is not taken for
/// a step; the span should be short against the star's own variation. A point at the time of a jump has
/// the new mask. Where a side has fewer than two points or no positive level, the step is left in.
pub fn level_jumps(
    times_s: &[f64],
    flux: &mut [f64],
    jumps_s: &[f64],
    span_s: f64,
) -> Result<Vec<f64>, ParameterError> {
    let check = Check::new("jump correction");
    check_curve(check, times_s, flux)?;
    check_curve(check, jumps_s, jumps_s)?;
    let span_s = check.positive("span_s", span_s)?;
    let index = |time_s: f64| times_s.partition_point(|&t| t < time_s);
    let edges: Vec<_> =
        [0].into_iter().chain(jumps_s.iter().map(|&t| index(t))).chain([flux.len()]).collect();
    let (mut factor, mut factors) = (1.0, Vec::new());
    for (edges, &jump_s) in edges.windows(3).zip(jumps_s) {
        let before = index(jump_s - span_s).max(edges[0])..edges[1];
        let after = edges[1]..index(jump_s + span_s).min(edges[2]);
        let levels =
            [before, after].map(|side| level_at(jump_s, &times_s[side.clone()], &flux[side]));
        if let [Some(before), Some(after)] = levels {
            factor = before / after;
        }
        flux[edges[1]..edges[2]].iter_mut().for_each(|flux| *flux *= factor);
        factors.push(factor);
    }
    Ok(factors)
}

/// The value at `time_s` of a robust line, if it is positive.
fn level_at(time_s: f64, times_s: &[f64], flux: &[f64]) -> Option<f64> {
    let all = times_s.iter().zip(flux).map(|(t, &flux)| (t - time_s, flux));
    let points: Vec<_> = all.filter(|point| point.1.is_finite()).collect();
    let pairs = points.iter().zip(&points[points.len().div_ceil(2)..]).filter(|(a, b)| b.0 > a.0);
    let slopes: Vec<_> = pairs.map(|(a, b)| (b.1 - a.1) / (b.0 - a.0)).collect();
    let mut scratch = Vec::new();
    let slope = (!slopes.is_empty()).then(|| median_of(slopes.into_iter(), &mut scratch))?;
    let levels: Vec<_> = points.iter().map(|(t, flux)| flux - slope * t).collect();
    Some(biweight(&levels, 6.0, &mut scratch)).filter(|&level| level > 0.0)
}
