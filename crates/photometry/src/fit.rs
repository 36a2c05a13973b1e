use platocam_core::ndarray::ArrayView2;
use platocam_core::{Check, ParameterError, Pixel};
use platocam_kernels::fearless_simd::prelude::*;
use platocam_kernels::vectorise;

use crate::lanes::{LANES, Lanes, add_to, dot, load, splat, total};
use crate::sampled::{finite, from_corner};
use crate::{Contaminant, Reading, SampledPsf, Window, cholesky};

const CHECK: Check = Check::new("PSF fit");
const MAX_FITTED_CONTAMINANTS: usize = 32;
const MAX_ITERATIONS: usize = 25;
const MAX_REJECTED: usize = 20;

/// The linear model holds over about this distance.
const MAX_STEP_PX: f64 = 0.4;

/// The error that is left after a step is of the order of its square: a millionth of the flux.
const LAST_STEP_PX: f64 = 5e-4;

/// The unknowns are the row, the column, the background if it is fitted, the fitted contaminants
/// and, last, the target's flux: the last pivot of the normal equations is then its variance.
const BACKGROUND: usize = 2;

/// What a [`PsfFit`] found in one image.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The target's flux over the whole PSF, its error and its position. The flux is 0 and the error
    /// infinite if the pixels do not determine it.
    pub reading: Reading,
    /// The background per pixel, given or fitted.
    pub background_e: f64,
    /// χ² per degree of freedom; well above 1 if the model is wrong.
    pub reduced_chi2: f64,
    /// The number of pixels that were taken for cosmic rays.
    pub rejected_pixels: usize,
    /// Whether the iteration came to rest.
    pub is_converged: bool,
}

/// PSF-fitting photometry of one target among contaminants.
///
/// The model of pixel `p` is `m = r(p) · [F·P(p − x) + Σ Fₖ·P(p − x − dₖ) + b]`, with the flat field `r`.
/// Gauss-Newton steps find the flux `F`, the position `x` and, if asked, the background `b` and any `Fₖ`.
///
/// # Notes
/// 1. Weights come from the model. Weights from the data would lower the flux by about an electron per pixel.
/// 2. The pixel that lies furthest above the model, in units of its residual's own standard deviation, is
///    taken for a cosmic ray if that exceeds the threshold; the fit then starts afresh without it. A
///    weak hit on a star's brightest pixel looks like starlight, and is left for the [`Binner`](crate::Binner).
/// 3. The error allows for the other unknowns and for the noise of the overscan, but not for errors of the PSF.
/// 4. Wide priors keep the fit defined: on the position, and ten times its flux on a fitted contaminant.
/// 5. A fit allocates nothing, and depends on its arguments alone.
#[derive(Clone, Debug)]
pub struct PsfFit {
    psf: SampledPsf,
    window: Window,
    contaminants: Vec<Contaminant>,
    fits_background: bool,
    position_prior_px: f64,
    cosmic_sigmas: f64,
    model_error: f64,
    work: Work,
}

#[derive(Clone, Debug, Default)]
struct Work {
    data: Vec<Lanes>,
    usable: Vec<Lanes>,
    /// The stars' light.
    light: Vec<Lanes>,
    residual: Vec<Lanes>,
    /// `r² / σ²`, as the data are divided by the flat field `r`.
    weight: Vec<Lanes>,
    /// One image for each unknown.
    derivatives: Vec<Lanes>,
    unknowns: Vec<f64>,
    /// For each unknown, the mean and the inverse variance of its prior.
    priors: Vec<(f64, f64)>,
    step: Vec<f64>,
    normal: Vec<f64>,
}

impl PsfFit {
    /// A fit of the flux and position of a lone star on a known background.
    pub fn new(psf: SampledPsf, window: Window) -> Self {
        Self {
            psf,
            window,
            contaminants: Vec::new(),
            fits_background: false,
            position_prior_px: 0.5,
            cosmic_sigmas: 5.0,
            model_error: 0.01,
            work: Work::default(),
        }
        .with_room()
    }

    /// The other stars, of which up to 32 may be [fitted](Contaminant::fitted).
    pub fn with_contaminants(self, contaminants: &[Contaminant]) -> Result<Self, ParameterError> {
        let fitted = contaminants.iter().filter(|star| star.is_fitted).count();
        CHECK.count("fitted contaminants", fitted, ..=MAX_FITTED_CONTAMINANTS)?;
        Ok(Self { contaminants: contaminants.to_vec(), ..self }.with_room())
    }

    /// Fits a uniform background too.
    pub fn with_fitted_background(self) -> Self {
        Self { fits_background: true, ..self }.with_room()
    }

    /// How well the starting position is known, in [10⁻⁹, 100]; 0.5 by default. A small value holds
    /// the star in place, as one with a signal-to-noise ratio below about 20 needs.
    pub fn with_position_prior_px(self, sigma_px: f64) -> Result<Self, ParameterError> {
        Ok(Self { position_prior_px: CHECK.within("sigma_px", sigma_px, 1e-9..=100.0)?, ..self })
    }

    /// The threshold for cosmic rays, 5 by default. In that test alone, `model_error` (0.01) of a
    /// pixel's starlight counts as noise, so that an imperfect PSF costs a bright star no pixels.
    pub fn with_rejection(self, sigmas: f64, model_error: f64) -> Result<Self, ParameterError> {
        Ok(Self {
            cosmic_sigmas: CHECK.within("sigmas", sigmas, 2.0..=1e9)?,
            model_error: CHECK.within("model_error", model_error, 0.0..=1.0)?,
            ..self
        })
    }

    /// Fits an image in electrons with the sky still in it. `start`, on the CCD, should be within
    /// a pixel of the target. `background_e` is the sky per pixel, or a first guess if that is fitted.
    pub fn fit(
        &mut self,
        image: ArrayView2<f64>,
        start: Pixel,
        background_e: f64,
    ) -> Result<Fit, ParameterError> {
        let start = finite(CHECK, "start", start)?;
        let background_e = CHECK.finite("background_e", background_e)?;
        vectorise!(simd => self.fit_without_cosmics(simd, image, start, background_e))
    }

    /// The fluxes of the fitted contaminants in the last image, in the order given.
    pub fn contaminant_fluxes_e(&self) -> &[f64] {
        &self.work.unknowns[self.first_contaminant()..self.work.unknowns.len() - 1]
    }

    #[inline(always)]
    fn first_contaminant(&self) -> usize {
        BACKGROUND + usize::from(self.fits_background)
    }

    fn with_room(self) -> Self {
        let fitted = self.contaminants.iter().filter(|star| star.is_fitted).count();
        let (n, len) = (self.first_contaminant() + fitted + 1, self.window.flat.len());
        let images = |count: usize| vec![[0.0; LANES]; count * len];
        let work = Work {
            data: images(1),
            usable: images(1),
            light: images(1),
            residual: images(1),
            weight: images(1),
            derivatives: images(n),
            unknowns: vec![0.0; n],
            priors: vec![(0.0, 0.0); n],
            step: vec![0.0; n],
            normal: vec![0.0; n * n],
        };
        Self { work, ..self }
    }

    #[inline(always)]
    fn fit_without_cosmics<S: Simd>(
        &mut self,
        simd: S,
        image: ArrayView2<f64>,
        start: Pixel,
        background_e: f64,
    ) -> Result<Fit, ParameterError> {
        self.window.take(image, &mut self.work.data, &mut self.work.usable)?;
        let mut fit = Fit {
            reading: Reading::new(0.0, f64::INFINITY, start),
            background_e,
            reduced_chi2: 0.0,
            rejected_pixels: 0,
            is_converged: false,
        };
        let (mut rejected, mut is_reviewed) = ([(0, 0); MAX_REJECTED], false);
        loop {
            self.begin(simd, start, background_e);
            let Some(is_converged) = self.iterate(simd, background_e) else { return Ok(fit) };
            let (error_e, reduced_chi2, cosmic) = self.assess(simd);
            if let Some((index, lane)) = cosmic.filter(|_| fit.rejected_pixels < MAX_REJECTED) {
                self.work.usable[index][lane] = 0.0;
                rejected[fit.rejected_pixels] = (index, lane);
                fit.rejected_pixels += 1;
                continue;
            }
            if fit.rejected_pixels > 1 && !std::mem::replace(&mut is_reviewed, true) {
                let left_out = self.readmit(&rejected[..fit.rejected_pixels]);
                if std::mem::replace(&mut fit.rejected_pixels, left_out) > left_out {
                    continue;
                }
            }
            let x = &self.work.unknowns;
            return Ok(Fit {
                reading: Reading::new(x[x.len() - 1], error_e, Pixel::new(x[0], x[1])),
                background_e: if self.fits_background { x[BACKGROUND] } else { background_e },
                reduced_chi2,
                is_converged,
                ..fit
            });
        }
    }

    /// A hit that outshines the star pulls the fit away, and good pixels may be rejected before it.
    /// Takes back those that agree with the present model, and counts the others.
    #[cold]
    fn readmit(&mut self, rejected: &[(usize, usize)]) -> usize {
        let Work { data, usable, light, residual, .. } = &mut self.work;
        let mut left_out = 0;
        for &(i, lane) in rejected {
            let (excess_e, slack_e) = (residual[i][lane], self.model_error * light[i][lane]);
            let model_e = (data[i][lane] - excess_e).max(0.0);
            let variance_e2 = model_e + self.window.dark_variance_e2() + slack_e * slack_e;
            if excess_e > self.cosmic_sigmas * variance_e2.sqrt() {
                left_out += 1;
            } else {
                usable[i][lane] = 1.0;
            }
        }
        left_out
    }

    /// Sets the priors and the first guess, in which the target has all the light above the background.
    #[inline(always)]
    fn begin<S: Simd>(&mut self, simd: S, start: Pixel, background_e: f64) {
        let first = self.first_contaminant();
        let Work { data, usable, unknowns, priors, .. } = &mut self.work;
        let precision = 1.0 / (self.position_prior_px * self.position_prior_px);
        (priors[0], priors[1]) = ((start.row, precision), (start.column, precision));
        priors[BACKGROUND] = (background_e, 0.0);
        let fitted = self.contaminants.iter().filter(|star| star.is_fitted);
        for (prior, star) in priors[first..].iter_mut().zip(fitted) {
            *prior = (star.flux_e, 0.01 / (star.flux_e * star.flux_e + 1.0));
        }
        let mut sum_e = splat(simd, 0.0);
        for i in 0..data.len() {
            sum_e += (load(simd, &data[i]) - background_e) * load(simd, &usable[i]);
        }
        priors[unknowns.len() - 1] = (total(sum_e).max(0.0), 0.0);
        unknowns.iter_mut().zip(priors).for_each(|(x, prior)| *x = prior.0);
    }

    /// Whether the steps came to rest; none if the equations are singular.
    #[inline(always)]
    fn iterate<S: Simd>(&mut self, simd: S, background_e: f64) -> Option<bool> {
        for _ in 0..MAX_ITERATIONS {
            self.draw(simd);
            self.weigh(simd, background_e);
            let Work { residual, weight, derivatives, unknowns, priors, step, normal, .. } =
                &mut self.work;
            let (n, len) = (unknowns.len(), residual.len());
            for i in 0..n {
                let image = &derivatives[i * len..][..len];
                for j in 0..=i {
                    normal[i * n + j] = dot(simd, image, &derivatives[j * len..][..len], weight);
                }
                let (mean, precision) = priors[i];
                normal[i * n + i] += precision;
                step[i] = dot(simd, image, residual, weight) + precision * (mean - unknowns[i]);
            }
            if !cholesky::factorise(normal, n) {
                return None;
            }
            cholesky::solve(normal, step);
            let shift_px = step[0].abs().max(step[1].abs());
            let damping = (MAX_STEP_PX / shift_px).min(1.0);
            let mut is_at_rest = true;
            for i in 0..n {
                unknowns[i] += damping * step[i];
                // A thousandth in a flux changes the weights too little to matter. So does a
                // twentieth of the standard error in anything.
                let small = if i < BACKGROUND { LAST_STEP_PX } else { 1e-3 * unknowns[i] };
                is_at_rest &= step[i] * step[i] <= small * small + 0.0025 * normal[i * n + i];
            }
            if is_at_rest {
                return Some(true);
            }
        }
        Some(false)
    }

    /// The stars' light and its derivatives by the unknowns.
    #[inline(always)]
    fn draw<S: Simd>(&mut self, simd: S) {
        let mut next_fitted = self.first_contaminant();
        let (Work { light, derivatives, unknowns, .. }, spline) =
            (&mut self.work, &*self.psf.spline);
        let (len, height) = (light.len(), self.window.area.height());
        let target = from_corner(self.window.area, Pixel::new(unknowns[0], unknowns[1]));
        light.fill([0.0; LANES]);
        derivatives[..2 * len].fill([0.0; LANES]);
        for star in 0..=self.contaminants.len() {
            let (position, unknown, flux_e) = match self.contaminants.get(star) {
                Some(star) if !star.is_fitted => (star.beside(target), None, star.flux_e),
                other => {
                    let position = other.map_or(target, |star| star.beside(target));
                    next_fitted += 1;
                    (position, Some(next_fitted - 1), unknowns[next_fitted - 1])
                }
            };
            let taps = spline.taps(position);
            for block in 0..self.window.area.width().div_ceil(LANES) {
                for row in 0..height {
                    let ([share, by_row, by_column], i) =
                        (spline.read(simd, &taps, row, block), block * height + row);
                    add_to(simd, &mut light[i], share * flux_e);
                    add_to(simd, &mut derivatives[i], by_row * flux_e);
                    add_to(simd, &mut derivatives[len + i], by_column * flux_e);
                    if let Some(unknown) = unknown {
                        derivatives[unknown * len + i] = share.into();
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn weigh<S: Simd>(&mut self, simd: S, mut background_e: f64) {
        let Work { data, usable, light, residual, weight, derivatives, unknowns, .. } =
            &mut self.work;
        if self.fits_background {
            background_e = unknowns[BACKGROUND];
            derivatives[BACKGROUND * data.len()..][..data.len()].fill([1.0; LANES]);
        }
        let dark_e2 = self.window.dark_variance_e2();
        for i in 0..data.len() {
            let flat = load(simd, &self.window.flat[i]);
            let model_e = load(simd, &light[i]) + background_e;
            let variance_e2 = (flat * model_e).max(splat(simd, 0.0)) + dark_e2;
            weight[i] = (load(simd, &usable[i]) * flat * flat / variance_e2).into();
            residual[i] = (load(simd, &data[i]) - model_e).into();
        }
    }

    /// The flux error, the reduced χ² and the place of the worst cosmic ray.
    #[inline(always)]
    fn assess<S: Simd>(&mut self, simd: S) -> (f64, f64, Option<(usize, usize)>) {
        let Work { usable, light, residual, weight, derivatives, step, normal, .. } =
            &mut self.work;
        let (n, len, zero) = (step.len(), residual.len(), splat(simd, 0.0));
        let flux_e2 = normal[n * n - 1];
        let (mut chi2, mut pixels, mut shared) = (zero, zero, zero);
        let (mut worst, mut cosmic) = (self.cosmic_sigmas * self.cosmic_sigmas, None);
        let height = self.window.area.height();
        for block in 0..self.window.area.width().div_ceil(LANES) {
            let mut column_response = zero;
            for i in block * height..(block + 1) * height {
                let (weight, mut residual) = (load(simd, &weight[i]), load(simd, &residual[i]));
                // With z = L⁻¹ J, the fit absorbs the share w Σ z² / D of a pixel's variance.
                let (mut leverage, mut z) = (zero, zero);
                for k in 0..n {
                    z = load(simd, &derivatives[k * len + i]);
                    residual -= z * step[k];
                    for j in 0..k {
                        z -= load(simd, &derivatives[j * len + i]) * normal[k * n + j];
                    }
                    derivatives[k * len + i] = z.into();
                    leverage += z * z * normal[k * n + k];
                }
                column_response += weight * z * flux_e2;
                let slack_e = load(simd, &light[i]) * self.model_error;
                let expected = weight * (slack_e * slack_e - leverage) + (1.0 + 1e-6);
                let excess = residual.max(zero);
                let scores: Lanes = (weight * excess * excess / expected).into();
                for (lane, &score) in scores.iter().enumerate() {
                    if score > worst {
                        (worst, cosmic) = (score, Some((i, lane)));
                    }
                }
                chi2 += weight * residual * residual;
                pixels += load(simd, &usable[i]);
            }
            shared += column_response * column_response;
        }
        let variance_e2 = flux_e2 + total(shared) * self.window.column_variance_e2();
        (variance_e2.sqrt(), total(chi2) / (total(pixels) - n as f64).max(1.0), cosmic)
    }
}
