//! The microscans that a photometer simulates for itself, and the PSFs inverted from them.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use platocam::jitter::{Jitter, Microscan};
use platocam::units::DAY_S;
use platocam::variability::Variability;
use platocam::{
    Area, Attitude, EffectError, Frame, ImageEffect, Map, Needs, Pipeline, Setup, Simulation,
    Source, SourceKind, Stage, Star,
};
use platocam_photometry::{Calibration, Inversion, SampledPsf};

use super::imagette::{IMAGETTE_PX, Imagette, square};
use crate::ConfigError;
use crate::assemble::{Instrument, Outcome, microscan};
use crate::keys::platocam as ours;

/// A brighter star saturates, and a fainter one gives a noisy PSF.
const MAGNITUDES: (f64, f64) = (9.0, 11.0);

/// What one microscan has found.
#[derive(Clone, Debug)]
pub(super) struct Scanned {
    pub psf: SampledPsf,
    /// The electrons in that PSF for each photon behind the lenses.
    pub e_per_photon: f64,
}

impl Scanned {
    /// The expected electrons of `stars`.
    pub fn image(&self, area: Area, stars: &[Source]) -> Map {
        let mut image = Map::zeros(area);
        for star in stars {
            let own = self.psf.image(area, star.pixel, self.e_per_photon * star.photons);
            image.view_mut().zip_mut_with(&own.view(), |sum, e| *sum += e);
        }
        image
    }
}

type Slot = Arc<OnceLock<Outcome<Scanned>>>;

/// The scans of a run, by star and first exposure. Clones share them, and each is made once.
#[derive(Clone, Debug, Default)]
pub(super) struct Scans(Arc<Mutex<BTreeMap<(usize, u64), Slot>>>);

impl Scans {
    /// The scan that serves `star` in exposure `number`.
    pub fn get(&self, instrument: &Instrument, star: usize, number: u64) -> Outcome<Scanned> {
        let first = served(instrument, number).start;
        let mut slots = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let slot = slots.entry((star, first)).or_default().clone();
        drop(slots);
        let star = &instrument.stars.all[star];
        let scanned = slot.get_or_init(|| scan(instrument, star, first)).clone();
        scanned.map_err(|mut error| {
            error.cause = format!("the microscan of star {}: {}", star.id(), error.cause);
            error
        })
    }
}

/// The exposures that share a scan with exposure `number`. The scan starts with the first of them.
pub(super) fn served(instrument: &Instrument, number: u64) -> Range<u64> {
    let interval_s = DAY_S * instrument.settings.get(ours::MICROSCAN_INTERVAL);
    let exposures = (interval_s / instrument.setup.timing().cycle_s()).max(1.0);
    let start = |index: u64| (index as f64 * exposures) as u64;
    let guess = (number as f64 / exposures) as u64;
    let index = (guess.saturating_sub(1)..=guess + 1).rfind(|&index| start(index) <= number);
    let index = index.unwrap_or(0);
    start(index)..start(index + 1)
}

/// Scans a lone, steady star in the place of `target`, through every effect of the run.
fn scan(instrument: &Instrument, target: &Star, first: u64) -> Outcome<Scanned> {
    let Instrument { settings, electronics, light, .. } = instrument;
    let (timing, end) =
        (instrument.setup.timing(), first + settings.get(ours::MICROSCAN_EXPOSURES) as u64);
    // On a CCD that is read late, the spiral ends during the last exposure, which is then of no use.
    let is_cut = timing.start_s(end - 1) + timing.exposure_s() > end as f64 * timing.cycle_s();
    let exposures = first..end - u64::from(is_cut);
    let pipeline = scanning(instrument, &exposures)?;
    // A star as bright as the target loses the same share to CTI.
    let magnitude = settings.get(ours::MICROSCAN_MAGNITUDE);
    let magnitude = magnitude.unwrap_or(target.magnitude().clamp(MAGNITUDES.0, MAGNITUDES.1));
    let star = Star::new(target.id().clone(), target.ra_deg(), target.dec_deg(), magnitude)?;
    let star = target.temperature_k().into_iter().try_fold(star, Star::with_temperature_k)?;

    let mut frame = Frame::without_maps(instrument.setup, first, Attitude::default());
    frame.sources.push(star.source(0));
    pipeline.stages(..Stage::Photons).apply(&mut frame)?;
    let area = square(direct_image(&frame)?.pixel, IMAGETTE_PX, light.lit_area);
    let setup = instrument.setup.with_window(area)?;
    let sky_e_per_photon = sky_e_per_photon(&pipeline, setup, frame)?;

    // Little from beyond the imagette changes in three hours, so the surveys need no refining.
    let simulation = Simulation::new(pipeline, setup, vec![star])?
        .with_survey_tolerance(1e6)?
        .with_threads(1)?;
    let mut imagette = Imagette::new(instrument, area)?;
    let mut inversion = Inversion::new(imagette.window(instrument, 0.0)?);
    let (mut calibration, mut photons) = (Calibration::new(electronics.detector), 0.0);
    simulation.run(exposures.clone(), |frame| {
        let (source, image_e) =
            (direct_image(frame)?, electronics.calibrate(&mut calibration, frame)?);
        let sky_e = sky_e_per_photon * frame.truth.sky_photons + frame.truth.stray_light_e;
        photons += source.photons;
        Ok::<_, ConfigError>(inversion.add(imagette.take(image_e)?, source.pixel, sky_e)?)
    })?;
    let inverted = inversion.solve()?;
    let e_per_photon = inverted.flux_e * exposures.count() as f64 / photons;
    Ok(Scanned { psf: inverted.psf, e_per_photon })
}

fn direct_image(frame: &Frame) -> Outcome<&Source> {
    let source = frame.sources.iter().find(|source| source.kind == SourceKind::Star);
    source.ok_or_else(|| ConfigError::bad_input("the star is not on the CCD when the scan is due"))
}

/// The run's effects, with the spiral and without variable stars.
fn scanning(instrument: &Instrument, exposures: &Range<u64>) -> Outcome<Pipeline> {
    let timing = instrument.setup.timing();
    let kept = instrument
        .pipeline
        .effects()
        .filter(|effect| ![Variability::NAME, Microscan::NAME].contains(&effect.name()));
    let held: Box<dyn ImageEffect> = Box::new(HoldSeries);
    let mut pipeline = Pipeline::new([held].into_iter().chain(kept.map(|it| it.box_clone())))?;
    if let Some(recorded) = &instrument.jitter {
        pipeline = pipeline.replacing(Jitter::NAME, recorded.during(timing, exposures.clone())?)?;
    }
    Ok(pipeline.with(microscan(&instrument.settings, timing, exposures.start)?))
}

/// The electrons in a mean pixel of the window for each of [`platocam::Truth::sky_photons`].
fn sky_e_per_photon(pipeline: &Pipeline, setup: Setup, mut frame: Frame) -> Outcome<f64> {
    frame.sources.clear();
    frame.reset_maps(Needs::default().extent(&setup));
    pipeline.stages(Stage::Photons..=Stage::Conversion).apply(&mut frame)?;
    let (values, photons) = (frame.maps.image.values(), frame.truth.sky_photons);
    Ok(if photons > 0.0 { values.iter().sum::<f64>() / values.len() as f64 / photons } else { 0.0 })
}

/// A scan need not lie within the run, so a series keeps its last value where it does not reach.
#[derive(Clone, Debug)]
struct HoldSeries;

impl ImageEffect for HoldSeries {
    fn name(&self) -> &str {
        "held series"
    }

    fn stage(&self) -> Stage {
        Stage::Attitude
    }

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        frame.exposure.is_survey = true;
        Ok(())
    }
}
