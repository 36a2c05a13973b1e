//! The PSF fit of one target.

use platocam::{Pixel, Source};
use platocam_photometry::{Contaminant, Flags, PsfFit, Reading};

use crate::aperture::Aperture;
use crate::error::Outcome;
use crate::field::Field;
use crate::imagette::{IMAGETTE_PX, Imagette};
use crate::options::Background;
use crate::reduce::Reduced;
use crate::scan::Scanned;
use crate::scope::Scope;
use crate::square::square;

/// A neighbour's flux is fitted if it has this share of the target's and lies at least so far from
/// it. Nearer ones cannot be told from the target, and keep their expected flux.
const LEAST_FITTED_SHARE: f64 = 0.01;
const LEAST_FITTED_DISTANCE_PX: f64 = 1.0;
const MOST_FITTED: usize = 8;
/// A target that is noisier than this is held at the position that the pointing gives.
const MOST_NSR_TO_LOCATE: f64 = 0.05;
const POINTING_ERROR_PX: f64 = 0.01;

#[derive(Clone, Debug)]
pub(crate) struct Fitter {
    imagette: Imagette,
    fit: PsfFit,
}

impl Fitter {
    pub fn new(
        scope: &Scope,
        field: &Field,
        Scanned { psf, e_per_photon }: Scanned,
        target: &Source,
        aperture: &Aperture,
    ) -> Outcome<Self> {
        let (knowledge, budget) = (&scope.knowledge, &aperture.budget);
        let area = square(target.pixel, IMAGETTE_PX, knowledge.setup.window());
        let mut neighbours = field.neighbours(target, IMAGETTE_PX as f64);
        neighbours.sort_by(|a, b| b.photons.total_cmp(&a.photons).then(a.star.cmp(&b.star)));
        let (mut contaminants, mut fitted) = (Vec::new(), 0);
        for star in neighbours {
            let (rows, columns) =
                (star.pixel.row - target.pixel.row, star.pixel.column - target.pixel.column);
            let known = Contaminant::new(Pixel::new(rows, columns), e_per_photon * star.photons)?;
            let is_fitted = fitted < MOST_FITTED
                && area.is_within(star.pixel, 0.0)
                && star.photons > LEAST_FITTED_SHARE * target.photons
                && (rows * rows + columns * columns).sqrt() >= LEAST_FITTED_DISTANCE_PX;
            fitted += usize::from(is_fitted);
            contaminants.push(if is_fitted { known.fitted() } else { known });
        }
        let imagette = Imagette::new(knowledge, &field.frame, area)?;
        let window = imagette.window(knowledge, aperture.per_pixel(budget.smearing_e))?;
        let mut fit = PsfFit::new(psf, window).with_contaminants(&contaminants)?;
        if budget.nsr() > MOST_NSR_TO_LOCATE {
            fit = fit.with_position_prior_px(POINTING_ERROR_PX)?;
        }
        if scope.options.background == Background::Measured {
            fit = fit.with_fitted_background();
        }
        Ok(Self { imagette, fit })
    }

    /// `sky_e` is that in one pixel, before the flat field.
    pub fn read(
        &mut self,
        reduced: &Reduced,
        start: Pixel,
        sky_e: f64,
    ) -> Outcome<(Reading, Flags)> {
        let (image_e, sky_e) = self.imagette.take(reduced, sky_e);
        let fit = self.fit.fit(image_e, start, sky_e)?;
        let flags = Flags::COSMIC_RAY.when(fit.rejected_pixels > 0)
            | Flags::NOT_MEASURED.when(!fit.reading.error_e.is_finite());
        Ok((fit.reading, flags))
    }
}
