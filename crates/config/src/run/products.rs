//! What is measured of a target besides the flux in its mask: the PSF fit, and PLATO's other products.

use std::cmp::Reverse;

use platocam::blooming::Blooming;
use platocam::{Area, Frame, Map, Needs, Pixel, Source, Stage, Truth};
use platocam_formats::output::ExtraSeries;
use platocam_photometry::{Contaminant, Mask, MaskReader, NoiseBudget, PsfFit, Reading};

use super::imagette::{IMAGETTE_PX, Imagette, SATURATED_SHARE, square};
use super::scan::Scanned;
use crate::assemble::{Instrument, Outcome};
use crate::keys::{ccd, platocam as ours};

/// The side of the square whose pixels beyond the extended mask are the background window.
const BACKGROUND_PX: usize = 16;
/// A neighbour's flux is fitted if it has this share of the target's and lies at least so far from
/// it. Nearer ones cannot be told from the target, and keep their expected flux.
const LEAST_FITTED_SHARE: f64 = 0.01;
const LEAST_FITTED_DISTANCE_PX: f64 = 1.0;
const MOST_FITTED: usize = 8;
/// A target that is noisier than this is held at the position that the pointing gives.
const MOST_NSR_TO_LOCATE: f64 = 0.05;
const POINTING_ERROR_PX: f64 = 0.01;

/// What PLATO delivers of one target (Jannsen et al. 2024, Table 2), for one exposure.
///
/// Centroids are in the pixels of the CCD. What was not measured is 0, with an infinite error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Products {
    /// The flux and error of the [`Measurement`](crate::Measurement), with the centroid in the
    /// mask or the fitted position.
    pub target: Reading,
    /// In the extended mask: the mask, a margin around it, and the trails of a saturated star.
    pub extended: Reading,
    /// In the inverse aperture, which is the extended mask less the mask.
    pub inverse: Reading,
    /// The light in a pixel around the extended mask.
    pub background: Reading,
}

/// The names under `/Platocam/Series` of each reading's flux, error, row and column.
pub(crate) const SERIES: [&[&str]; 4] = [
    &["flux", "fluxError", "centroidRow", "centroidColumn"],
    &["extendedFlux", "extendedFluxError", "extendedCentroidRow", "extendedCentroidColumn"],
    &["inverseFlux", "inverseFluxError", "inverseCentroidRow", "inverseCentroidColumn"],
    &["background", "backgroundError"],
];

impl Default for Products {
    fn default() -> Self {
        let none = Reading::new(0.0, f64::INFINITY, Pixel::default());
        Self { target: none, extended: none, inverse: none, background: none }
    }
}

impl Products {
    pub(super) fn series() -> Vec<ExtraSeries> {
        let units = ["electron", "electron", "pixel", "pixel"];
        let named = SERIES.iter().flat_map(|names| names.iter().zip(units));
        named.map(|(name, unit)| ExtraSeries::per_target(name, unit)).collect()
    }

    /// The value of the series with this index. The background comes last, as it has no centroid.
    pub(super) fn value(&self, series: usize) -> f64 {
        let reading = [&self.target, &self.extended, &self.inverse, &self.background][series / 4];
        [reading.flux_e, reading.error_e, reading.centroid.row, reading.centroid.column][series % 4]
    }
}

/// The mask with its margin, and with the trails that blooming is expected to leave in `frame`.
pub(super) fn extended(
    Instrument { settings, setup, pipeline, .. }: &Instrument,
    frame: &mut Frame,
    target: &Source,
    mask: &Mask,
    budget: &NoiseBudget,
) -> Outcome<Mask> {
    let (window, margin_px) = (setup.window(), settings.get(ours::PHOTOMETRY_EXTENDED_MARGIN));
    let extended = mask.extended(margin_px, window);
    let full_well_e = settings.get(ccd::FULL_WELL_SATURATION) as f64;
    let saturated_e = SATURATED_SHARE * full_well_e;
    if !settings.get(ccd::INCLUDE_FULL_WELL_SATURATION) || budget.target_e < saturated_e {
        return Ok(extended);
    }
    let blooming = Blooming::new(full_well_e)?
        .with_downward_share(settings.get(ours::BLOOMING_DOWNWARD_SHARE))?;
    let columns = square(target.pixel, BACKGROUND_PX, window).columns();
    let strip = setup.with_window(Area::new(window.rows(), columns))?;
    frame.sources = vec![*target];
    frame.reset_maps(Needs::default().extent(&strip));
    pipeline.stages(Stage::Photons..=Stage::Conversion).with(blooming).apply(frame)?;
    // One more pixel takes in the partly filled ends of the trails.
    Ok(extended.following_blooming(&frame.maps.image, saturated_e, margin_px + 1))
}

/// What reads a target's masks.
#[derive(Clone, Debug)]
pub(super) struct Readers {
    mask: MaskReader,
    extended: MaskReader,
    inverse: MaskReader,
    background: MaskReader,
}

impl Readers {
    pub fn new(
        instrument: &Instrument,
        centre: Pixel,
        [mask, extended]: [&Mask; 2],
        smearing_e: f64,
    ) -> Outcome<Self> {
        let Instrument { setup, electronics, .. } = instrument;
        let around = square(centre, BACKGROUND_PX, setup.window());
        let dead = Mask::new(electronics.dead_pixels(setup, around));
        let reader = |mask: Mask| MaskReader::new(electronics.detector, mask, smearing_e);
        Ok(Self {
            mask: reader(mask.clone())?,
            extended: reader(extended.without(&dead))?,
            inverse: reader(extended.without(mask).without(&dead))?,
            background: reader(Mask::new(around.pixels()).without(extended).without(&dead))?,
        })
    }

    /// `sky_e` is that in one pixel.
    pub fn read(&mut self, image_e: &Map, sky_e: f64) -> Products {
        Products {
            target: self.mask.read(image_e, sky_e),
            extended: self.extended.read(image_e, sky_e),
            inverse: self.inverse.read(image_e, sky_e),
            background: self.background.read_background(image_e),
        }
    }
}

/// The PSF fit of one target.
#[derive(Clone, Debug)]
pub(super) struct Fitter {
    imagette: Imagette,
    fit: PsfFit,
}

impl Fitter {
    /// How far from the target the stars of its fit may lie.
    pub const REACH_PX: f64 = IMAGETTE_PX as f64;

    pub fn new(
        instrument: &Instrument,
        Scanned { psf, e_per_photon }: Scanned,
        (target, mut neighbours): (&Source, Vec<Source>),
        budget: &NoiseBudget,
        smearing_e: f64,
    ) -> Outcome<Self> {
        let area = square(target.pixel, IMAGETTE_PX, instrument.setup.window());
        // The bits of numbers that are not negative sort as the numbers do.
        neighbours.sort_by_key(|star| (Reverse(star.photons.to_bits()), star.star));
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
        let imagette = Imagette::new(instrument, area)?;
        let window = imagette.window(instrument, smearing_e)?;
        let mut fit = PsfFit::new(psf, window).with_contaminants(&contaminants)?;
        if budget.nsr() > MOST_NSR_TO_LOCATE {
            fit = fit.with_position_prior_px(POINTING_ERROR_PX)?;
        }
        Ok(Self { imagette, fit })
    }

    /// `sky_e` is that in one pixel.
    pub fn read(
        &mut self,
        image_e: &Map,
        start: Pixel,
        sky_e: f64,
        truth: &Truth,
    ) -> Outcome<Reading> {
        let imagette = self.imagette.take(image_e)?;
        Ok(self.fit.fit(imagette, start, sky_e + truth.stray_light_e)?.reading)
    }
}
