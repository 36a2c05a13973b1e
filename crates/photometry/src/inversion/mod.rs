mod solver;

use std::sync::Arc;

use platocam_core::ndarray::{Array2, ArrayView2};
use platocam_core::{Check, ParameterError, Pixel};

use self::solver::Solver;
use crate::lanes::{LANES, Lanes};
use crate::sampled::{finite, from_corner};
use crate::{Contaminant, SampledPsf, Window};

const CHECK: Check = Check::new("PSF inversion");

/// The steps of each pass. Weights, smoothing and cosmic rays are reviewed between passes.
const PASSES: [usize; 4] = [60, 90, 150, 300];

/// A flat field is fitted in turns with the PSF, in this many more passes of this many steps.
const FLAT_PASSES: usize = 40;
const FLAT_STEPS: usize = 20;

/// A pixel is a cosmic ray at this many σ above the model, where a share of the model counts as noise.
const COSMIC_SIGMAS: f64 = 5.0;
const MODEL_ERROR: f64 = 0.02;

/// The outcome of an [`Inversion`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct InvertedPsf {
    /// The PSF, with a sum of 1 within its radius.
    pub psf: SampledPsf,
    /// The coefficients `aᵢ`: the share of the light around each knot, with the star in the middle.
    pub high_resolution: Array2<f64>,
    /// The window to use with it, which has the fitted flat field if one was asked for.
    pub window: Window,
    /// The target's flux per exposure within the radius.
    pub flux_e: f64,
    /// χ² per pixel; well above 1 if positions, background, flat field or contaminants are wrong.
    pub reduced_chi2: f64,
    /// The number of pixels, in all exposures, that were taken for cosmic rays.
    pub rejected_pixels: usize,
}

/// Recovers a high-resolution PSF from imagettes of a steady star at known sub-pixel positions.
///
/// The PSF is `f = Σ aᵢ φᵢ` with quadratic B-splines `φᵢ`, whose integrals over pixels make the matrix `A`.
/// Accelerated projected gradient steps minimise
///
/// `Σ (y − A a)² / σ² + λ ∫ (f_xx² + f_yy²) / g² dx dy`, subject to `a ≥ 0`,
///
/// where lengths are in pixels and `g` is the PSF of the pass before, averaged over a pixel: the
/// penalty on relative curvature smooths the faint wings and spares the core. `σ` comes from the model.
///
/// # Notes
/// 1. The positions should cover a whole pixel, with several exposures for each knot in it.
/// 2. Pixels cannot see structure whose period divides a pixel, so the pixel-integrated values are far
///    better determined than `f`.
/// 3. Charge diffusion and the motion within an exposure become part of the PSF.
///
/// # Reference
/// Jannsen et al. (2024), A&A 681, A18, Eqs. 42 and 43. The basis and the penalty are ours.
#[derive(Clone, Debug)]
pub struct Inversion {
    window: Window,
    knots: usize,
    radius_px: usize,
    smoothing: f64,
    flat_rms: Option<f64>,
    /// Each star's offset and its flux over the target's; the target comes first.
    stars: Vec<(Pixel, f64)>,
    positions: Vec<Pixel>,
    backgrounds_e: Vec<f64>,
    data: Vec<Lanes>,
    usable: Vec<Lanes>,
}

impl Inversion {
    /// An inversion without imagettes yet, for a PSF of radius 5 pixels with 6 knots per pixel.
    pub fn new(window: Window) -> Self {
        Self {
            window,
            knots: 6,
            radius_px: 5,
            smoothing: 0.04,
            flat_rms: None,
            stars: vec![(Pixel::default(), 1.0)],
            positions: Vec::new(),
            backgrounds_e: Vec::new(),
            data: Vec::new(),
            usable: Vec::new(),
        }
    }

    /// Another grid: `radius_px` in [1, 16], and `knots` per pixel in [2, 16].
    pub fn with_grid(self, radius_px: usize, knots: usize) -> Result<Self, ParameterError> {
        Ok(Self {
            radius_px: CHECK.count("radius_px", radius_px, 1..=16)?,
            knots: CHECK.count("knots", knots, 2..=16)?,
            ..self
        })
    }

    /// Another `λ`, in [10⁻⁶, 1000]; 0.04 by default.
    pub fn with_smoothing(self, smoothing: f64) -> Result<Self, ParameterError> {
        Ok(Self { smoothing: CHECK.within("smoothing", smoothing, 1e-6..=1e3)?, ..self })
    }

    /// Fits each pixel's response too, taking the window's flat field to be off by `relative_rms`, in
    /// [10⁻⁶, 0.03]. The scan shows the same part of the PSF to several pixels, which tells them apart.
    pub fn with_fitted_flat_field(self, relative_rms: f64) -> Result<Self, ParameterError> {
        Ok(Self {
            flat_rms: Some(CHECK.within("relative_rms", relative_rms, 1e-6..=0.03)?),
            ..self
        })
    }

    /// Other stars with the same PSF. Only their fluxes relative to `target_e` matter.
    pub fn with_contaminants(
        mut self,
        contaminants: &[Contaminant],
        target_e: f64,
    ) -> Result<Self, ParameterError> {
        let target_e = CHECK.positive("target_e", target_e)?;
        self.stars.truncate(1);
        self.stars.extend(contaminants.iter().map(|star| (star.offset, star.flux_e / target_e)));
        Ok(self)
    }

    /// Adds an imagette in electrons, with `background_e` of sky per pixel still in it. `position` is
    /// the target's mean position on the CCD during the exposure.
    pub fn add(
        &mut self,
        image: ArrayView2<f64>,
        position: Pixel,
        background_e: f64,
    ) -> Result<(), ParameterError> {
        let position = finite(CHECK, "position", position)?;
        let background_e = CHECK.finite("background_e", background_e)?;
        let [mut data, mut usable] = [(); 2].map(|()| vec![[0.0; LANES]; self.window.flat.len()]);
        self.window.take(image, &mut data, &mut usable)?;
        self.data.extend(data.iter().map(|lanes| lanes.map(|e| e - background_e)));
        self.usable.extend(usable);
        self.positions.push(from_corner(self.window.area, position));
        self.backgrounds_e.push(background_e);
        Ok(())
    }

    /// The PSF that explains the imagettes.
    pub fn solve(&self) -> Result<InvertedPsf, ParameterError> {
        CHECK.count("imagettes", self.positions.len(), 1..)?;
        let (mut problem, mut model) = (self.clone(), self.data.clone());
        let mut a = vec![0.0; (2 * self.radius_px * self.knots).pow(2)];
        let flat_passes = if self.flat_rms.is_some() { FLAT_PASSES } else { 0 };
        let passes = PASSES[..2].iter().chain(std::iter::repeat_n(&FLAT_STEPS, flat_passes));
        for (pass, &steps) in passes.chain(&PASSES[2..]).enumerate() {
            let mut solver = Solver::new(&problem);
            problem.weigh(&model, &mut solver.weight);
            solver.descend(&mut a, steps);
            solver.project(&a, &mut model);
            if let Some(rms) = self.flat_rms.filter(|_| pass > 0) {
                let mut weight = solver.weight;
                problem.weigh(&model, &mut weight);
                problem.refit_flat(&model, &weight, &self.window.flat, rms);
            }
        }
        let mut solver = Solver::new(&problem);
        let (reduced_chi2, rejected_pixels) = problem.weigh(&model, &mut solver.weight);
        let flux_e = CHECK.positive("the flux above the background", a.iter().sum())?;
        a.iter_mut().for_each(|a| *a /= flux_e);
        solver.integrate(&a);
        let side = solver.side;
        Ok(InvertedPsf {
            psf: SampledPsf { spline: Arc::new(solver.spline) },
            high_resolution: Array2::from_shape_fn((side, side), |(i, j)| a[i * side + j]),
            window: problem.window.clone(),
            flux_e,
            reduced_chi2,
            rejected_pixels,
        })
    }

    /// Scales each pixel's response to fit the model, with a prior of relative width `rms` around `given`.
    fn refit_flat(&mut self, model: &[Lanes], weight: &[Lanes], given: &[Lanes], rms: f64) {
        let len = given.len();
        let pixels = (0..len).flat_map(|index| (0..LANES).map(move |lane| (index, lane)));
        for (index, lane) in pixels.filter(|&(index, lane)| given[index][lane] > 0.0) {
            let ratio = self.window.flat[index][lane] / given[index][lane];
            let (mut found, mut expected) = (ratio / (rms * rms), ratio * ratio / (rms * rms));
            let exposures = (index..).step_by(len).zip(&self.backgrounds_e);
            for (i, background_e) in exposures.clone() {
                let light_e = model[i][lane] + background_e;
                found += weight[i][lane] * light_e * (self.data[i][lane] + background_e);
                expected += weight[i][lane] * light_e * light_e;
            }
            let scale = (found / expected).clamp(0.5, 2.0);
            self.window.flat[index][lane] *= scale;
            for (i, background_e) in exposures {
                self.data[i][lane] = (self.data[i][lane] + background_e) / scale - background_e;
            }
        }
    }

    /// Sets the weights for a model of the starlight; gives χ² per pixel and the number of cosmic rays.
    fn weigh(&self, model: &[Lanes], weight: &mut [Lanes]) -> (f64, usize) {
        let (len, dark_e2) = (self.window.flat.len(), self.window.dark_variance_e2());
        let (mut chi2, mut pixels, mut rejected) = (0.0, 0.0, 0);
        for (i, lane) in (0..model.len()).flat_map(|i| (0..LANES).map(move |lane| (i, lane))) {
            let (flat, model_e) = (self.window.flat[i % len][lane], model[i][lane].max(0.0));
            let charge_e = (flat * (model_e + self.backgrounds_e[i / len])).max(0.0);
            let w = self.usable[i][lane] * flat * flat / (charge_e + dark_e2);
            let (excess_e, slack_e) = (self.data[i][lane] - model_e, MODEL_ERROR * model_e);
            let is_cosmic =
                excess_e * w.sqrt() > COSMIC_SIGMAS * (1.0 + w * slack_e * slack_e).sqrt();
            weight[i][lane] = if is_cosmic { 0.0 } else { w };
            chi2 += weight[i][lane] * excess_e * excess_e;
            pixels += self.usable[i][lane];
            rejected += usize::from(is_cosmic);
        }
        (chi2 / (pixels - rejected as f64).max(1.0), rejected)
    }
}
