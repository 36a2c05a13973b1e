//! How targets are measured.

use std::ops::Range;

use platocam::jitter::{Jitter, Microscan};
use platocam::units::DAY_S;
use platocam::{Check, ParameterError, Timing};

const CHECK: Check = Check::new("photometry");

/// How a target's flux is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The sum in its mask.
    #[default]
    Mask,
    /// A fit with the PSF that is inverted from a microscan.
    PsfFit,
}

/// The PSF with which masks are designed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MaskPsf {
    /// The pipeline's own.
    #[default]
    Exact,
    /// The one that is inverted from a microscan.
    Inverted,
}

/// Where the sky's level comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Background {
    /// From the pipeline, without error.
    #[default]
    Known,
    /// From the pixels around the target in each exposure, with their noise and their faint stars.
    Measured,
}

/// How an instrument's targets are measured. The default is PLATO's photometry on board.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Photometry {
    pub(crate) method: Method,
    pub(crate) mask_psf: MaskPsf,
    pub(crate) background: Background,
    pub(crate) mask_interval_s: f64,
    pub(crate) first_mask_exposure: u64,
    pub(crate) contamination_radius_px: f64,
    pub(crate) corrects_cti: bool,
    pub(crate) has_products: bool,
    pub(crate) is_light_curves_only: bool,
    pub(crate) is_imagettes_only: bool,
    pub(crate) extended_margin_px: usize,
    pub(crate) microscans: Microscans,
}

impl Default for Photometry {
    fn default() -> Self {
        Self {
            method: Method::Mask,
            mask_psf: MaskPsf::Exact,
            background: Background::Known,
            mask_interval_s: 14.0 * DAY_S,
            first_mask_exposure: 0,
            contamination_radius_px: 4.0,
            corrects_cti: false,
            has_products: false,
            is_light_curves_only: false,
            is_imagettes_only: false,
            extended_margin_px: 1,
            microscans: Microscans::default(),
        }
    }
}

impl Photometry {
    /// Another method than masks.
    pub fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Designs the masks with another PSF than the exact one.
    pub fn with_mask_psf(self, mask_psf: MaskPsf) -> Self {
        Self { mask_psf, ..self }
    }

    /// Takes the sky from elsewhere than the pipeline.
    pub fn with_background(self, background: Background) -> Self {
        Self { background, ..self }
    }

    /// Starts masks and microscans afresh at this exposure, and counts their intervals from it
    /// instead of from exposure 0: the first after a roll of the platform.
    pub fn with_first_mask_exposure(self, first_mask_exposure: u64) -> Self {
        Self { first_mask_exposure, ..self }
    }

    /// Reviews the masks this often instead of every 14 days.
    pub fn with_mask_interval_s(self, interval_s: f64) -> Result<Self, ParameterError> {
        Ok(Self { mask_interval_s: CHECK.within("mask_interval_s", interval_s, 0.0..)?, ..self })
    }

    /// Designs a mask among the stars within this many rows and columns of its target; 4 unless set.
    pub fn with_contamination_radius_px(self, radius_px: f64) -> Result<Self, ParameterError> {
        let contamination_radius_px = CHECK.within("contamination_radius_px", radius_px, 0.0..)?;
        Ok(Self { contamination_radius_px, ..self })
    }

    /// Whether CTI is taken out of each image and its overscan before they are measured, in microscans too.
    ///
    /// The correction uses the pipeline's own models. To give it other traps, such as fitted ones, make them
    /// the [stand-in](crate::Instrument::with_stand_in) of the true ones.
    pub fn with_cti_correction(self, corrects_cti: bool) -> Self {
        Self { corrects_cti, ..self }
    }

    /// See [`with_cti_correction`](Self::with_cti_correction).
    pub fn corrects_cti(&self) -> bool {
        self.corrects_cti
    }

    /// Whether only the pixels that photometry reads are simulated, sixteen exposures at a time.
    ///
    /// That is several times as fast. The light curves have the same mean and noise, but other draws in the
    /// overscan and the bias. If an effect cannot take part, whole frames are made, with a
    /// [notice](crate::Instrument::notices).
    pub fn with_light_curves_only(self, is_light_curves_only: bool) -> Self {
        Self { is_light_curves_only, ..self }
    }

    /// See [`with_light_curves_only`](Self::with_light_curves_only).
    pub fn is_light_curves_only(&self) -> bool {
        self.is_light_curves_only
    }

    /// Like [`with_light_curves_only`](Self::with_light_curves_only), but every pixel of the window is
    /// simulated, and each frame has its image. Overscan and bias are still only sums. It needs no targets, and
    /// counts if both are set.
    pub fn with_imagettes_only(self, is_imagettes_only: bool) -> Self {
        Self { is_imagettes_only, ..self }
    }

    /// See [`with_imagettes_only`](Self::with_imagettes_only).
    pub fn is_imagettes_only(&self) -> bool {
        self.is_imagettes_only
    }

    pub(crate) fn wants_lanes(&self) -> bool {
        self.is_light_curves_only || self.is_imagettes_only
    }

    /// Whether the [`Products`](crate::Products) are measured too.
    pub fn with_products(self, has_products: bool) -> Self {
        Self { has_products, ..self }
    }

    /// The width by which the extended mask surrounds the mask, from 1 to 4; 1 unless set.
    pub fn with_extended_margin_px(self, margin_px: usize) -> Result<Self, ParameterError> {
        Ok(Self {
            extended_margin_px: CHECK.count("extended_margin_px", margin_px, 1..=4)?,
            ..self
        })
    }

    /// Other microscans than PLATO's.
    pub fn with_microscans(self, microscans: Microscans) -> Self {
        Self { microscans, ..self }
    }

    /// See [`with_products`](Self::with_products).
    pub fn has_products(&self) -> bool {
        self.has_products
    }

    /// The exposures that share a scan with exposure `number`. The scan starts with the first of them.
    pub(crate) fn served(&self, timing: &Timing, number: u64) -> Range<u64> {
        let first = self.first_mask_exposure;
        if number < first {
            let served = self.microscans.served(timing, number);
            return served.start..served.end.min(first);
        }
        let served = self.microscans.served(timing, number - first);
        first + served.start..first.saturating_add(served.end)
    }

    pub(crate) fn needs_scans(&self) -> bool {
        self.method == Method::PsfFit || self.mask_psf == MaskPsf::Inverted
    }
}

/// The microscans from which PSFs are inverted. The default is PLATO's: one each quarter, of 430
/// exposures that lie 1.38″ apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Microscans {
    pub(crate) exposures: usize,
    spacing_arcsec: f64,
    interval_s: f64,
    pub(crate) magnitude: Option<f64>,
}

impl Default for Microscans {
    fn default() -> Self {
        Self { exposures: 430, spacing_arcsec: 1.38, interval_s: 91.3105 * DAY_S, magnitude: None }
    }
}

impl Microscans {
    /// A spiral of 50 to 10,000 exposures, with this arc between two of them.
    pub fn new(exposures: usize, spacing_arcsec: f64) -> Result<Self, ParameterError> {
        Ok(Self {
            exposures: CHECK.count("microscan exposures", exposures, 50..=10_000)?,
            spacing_arcsec: CHECK.positive("spacing_arcsec", spacing_arcsec)?,
            ..Self::default()
        })
    }

    /// Makes a new scan at each multiple of this mission time.
    pub fn with_interval_s(self, interval_s: f64) -> Result<Self, ParameterError> {
        Ok(Self { interval_s: CHECK.positive("microscan interval_s", interval_s)?, ..self })
    }

    /// Scans a star of this magnitude, instead of the target's kept within two magnitudes of saturation.
    pub fn with_magnitude(self, magnitude: f64) -> Result<Self, ParameterError> {
        Ok(Self { magnitude: Some(CHECK.finite("microscan magnitude", magnitude)?), ..self })
    }

    /// The spiral that starts with the cycle of exposure `first`. It is the platform's, so a CCD's
    /// stagger does not move it.
    pub fn spiral(&self, timing: &Timing, first: u64) -> Result<Jitter, ParameterError> {
        let scan = Microscan::new(self.spacing_arcsec, timing.cycle_s(), self.exposures)?;
        Ok(Jitter::microscan(scan.with_start_s(first as f64 * timing.cycle_s())?))
    }

    fn served(&self, timing: &Timing, number: u64) -> Range<u64> {
        let exposures = (self.interval_s / timing.cycle_s()).max(1.0);
        let start = |index: u64| (index as f64 * exposures) as u64;
        // Rounding may put the guess off by one.
        let guess = (number as f64 / exposures) as u64;
        let index = (guess.saturating_sub(1)..=guess + 1).rfind(|&index| start(index) <= number);
        let index = index.unwrap_or(0);
        start(index)..start(index + 1)
    }
}
