//! On-board photometry of a run's targets.

use std::sync::Arc;

use platocam::sky::Sky;
use platocam::smearing::Smearing;
use platocam::units::DAY_S;
use platocam::{Area, Frame, Map, Needs, Pipeline, Simulation, Source, SourceKind, Stage};
use platocam_photometry::{Calibration, Mask, NoiseBudget, Scene};

use crate::assemble::{Instrument, Outcome};
use crate::keys::{ccd, photometry};

/// A mask depends on those before it. To bound the work of a run that starts late, the chain of
/// masks starts afresh after this many updates: ten years, at the usual interval.
const CHAIN_UPDATES: u64 = 256;

/// A target's mask and what is expected of it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Aperture {
    /// The exposure for which it was last reviewed.
    pub exposure: u64,
    /// The pixels; none if the target is far from the window.
    pub mask: Mask,
    /// Signal and noise in that exposure.
    pub budget: NoiseBudget,
    sky_e_per_photon: f64,
}

/// One point of a light curve. Both are 0 while the target is off the window.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The star's photons behind the lenses.
    pub input_photons: f64,
    /// The electrons in the mask, less bias, smearing, dark signal and sky.
    pub flux_e: f64,
}

/// Measures the targets of a [`Run`](crate::Run) in its frames, which may come in any order.
///
/// Masks are reviewed on a grid that starts at exposure 0, so a run that is cut in time has the
/// masks of the whole. They are designed on images without noise, from the run's own PSF.
#[derive(Clone, Debug)]
pub struct Photometer {
    instrument: Arc<Instrument>,
    simulation: Simulation,
    /// Each target's index in the catalogue with its place in the list, sorted.
    places: Arc<[(usize, usize)]>,
    exposures_per_update: u64,
    calibration: Calibration,
    /// The light of stars, and that of the sky, up to expected electrons.
    renderers: Option<[Pipeline; 2]>,
    update: Option<u64>,
    apertures: Vec<Aperture>,
    measurements: Vec<Measurement>,
}

impl Photometer {
    pub(super) fn new(instrument: Arc<Instrument>, simulation: Simulation) -> Self {
        let targets = &instrument.stars.targets;
        let mut places: Vec<_> =
            targets.iter().enumerate().map(|(place, &star)| (star, place)).collect();
        places.sort_unstable();
        let interval_s = instrument.settings.get(photometry::MASK_UPDATE_INTERVAL) * DAY_S;
        Self {
            places: places.into(),
            exposures_per_update: ((interval_s / instrument.setup.timing().cycle_s()) as u64)
                .saturating_add(1),
            calibration: Calibration::new(instrument.electronics.detector),
            renderers: None,
            update: None,
            apertures: vec![Aperture::default(); targets.len()],
            measurements: vec![Measurement::default(); targets.len()],
            instrument,
            simulation,
        }
    }

    /// The apertures in force in exposure `number`, in the order of the targets.
    pub fn apertures(&mut self, number: u64) -> Outcome<&[Aperture]> {
        let update = number / self.exposures_per_update;
        if self.update != Some(update) && !self.apertures.is_empty() {
            let chain = update - update % CHAIN_UPDATES..update;
            let known = self.update.take().filter(|known| chain.contains(known));
            if known.is_none() {
                self.apertures.fill(Aperture::default());
            }
            for update in known.map_or(chain.start, |known| known + 1)..=update {
                self.review(update * self.exposures_per_update)?;
            }
            self.update = Some(update);
        }
        Ok(&self.apertures)
    }

    /// The targets' fluxes in a finished frame.
    pub fn measure(&mut self, frame: &Frame) -> Outcome<&[Measurement]> {
        if self.apertures(frame.exposure.number)?.is_empty() {
            return Ok(&[]);
        }
        let electrons = self.instrument.electronics.calibrate(&mut self.calibration, frame)?;
        let window = frame.exposure.setup.window();
        self.measurements.fill(Measurement::default());
        for source in frame.sources.iter().filter(|source| window.is_within(source.pixel, 0.0)) {
            if let Some(place) = place_of(&self.places, source) {
                let aperture = &self.apertures[place];
                let sky_e = aperture.sky_e_per_photon * frame.truth.sky_photons;
                let flux_e = aperture.mask.sum(electrons) - sky_e;
                self.measurements[place] = Measurement { input_photons: source.photons, flux_e };
            }
        }
        Ok(&self.measurements)
    }

    /// Gives each target a better mask, if exposure `number` has one.
    fn review(&mut self, number: u64) -> Outcome<()> {
        let mut frame = self.sources(number)?;
        let mut stars = std::mem::take(&mut frame.sources);
        stars.retain(|source| source.kind == SourceKind::Star);
        stars.sort_by(|a, b| a.pixel.row.total_cmp(&b.pixel.row));
        let radius_px = self.instrument.settings.get(photometry::CONTAMINATION_RADIUS) as f64;
        let mut apertures =
            vec![Aperture { exposure: number, ..Aperture::default() }; self.apertures.len()];
        for target in &stars {
            let Some(place) = place_of(&self.places, target) else { continue };
            let first = stars.partition_point(|star| star.pixel.row < target.pixel.row - radius_px);
            let contaminants = stars[first..]
                .iter()
                .take_while(|star| star.pixel.row <= target.pixel.row + radius_px)
                .filter(|star| {
                    star.star != target.star
                        && (star.pixel.column - target.pixel.column).abs() <= radius_px
                });
            let scene = self.scene(&mut frame, target, contaminants.copied().collect())?;
            let mask = scene.updated_mask(&self.apertures[place].mask);
            let (budget, photons) = (scene.budget(&mask), frame.truth.sky_photons);
            let sky_e_per_photon = if photons > 0.0 { budget.sky_e / photons } else { 0.0 };
            apertures[place] = Aperture { exposure: number, mask, budget, sky_e_per_photon };
        }
        self.apertures = apertures;
        Ok(())
    }

    fn sources(&self, number: u64) -> Outcome<Frame> {
        let Instrument { jitter, pipeline, setup, stars, .. } = &*self.instrument;
        let unread = jitter.as_ref().map(|jitter| jitter.beyond_run(setup.timing(), number));
        let Some(jitter) = unread.transpose()?.flatten() else {
            return Ok(self.simulation.sources(number)?);
        };
        let pipeline = pipeline.clone().replacing(platocam::jitter::Jitter::NAME, jitter)?;
        Ok(Simulation::new(pipeline, *setup, stars.all.clone())?.sources(number)?)
    }

    fn scene(
        &mut self,
        frame: &mut Frame,
        target: &Source,
        contaminants: Vec<Source>,
    ) -> Outcome<Scene> {
        let Instrument { settings, setup, pipeline, light, electronics, .. } = &*self.instrument;
        let area = Scene::candidates(target.pixel, setup.window());
        if area.is_empty() {
            return Ok(Scene::new(electronics.detector, Map::default())?);
        }
        let [of_stars, of_sky] = match &mut self.renderers {
            Some(renderers) => renderers,
            none => {
                let of_sky = pipeline.stages(Stage::Photons..=Stage::Conversion);
                none.insert([of_sky.clone().without(Sky::NAME)?, of_sky])
            }
        };
        let extent = Needs::default().extent(&setup.with_window(area)?);
        let mut render = |renderer: &mut Pipeline, sources: Vec<Source>| {
            frame.sources = sources;
            frame.reset_maps(extent);
            renderer.apply(frame).map(|()| frame.maps.image.clone())
        };
        let target_e = render(of_stars, vec![*target])?;
        let contaminants_e = render(of_stars, contaminants)?;
        let sky_e = render(of_sky, Vec::new())?;
        let smeared = settings.get(ccd::INCLUDE_OPEN_SHUTTER_SMEARING);
        let share = if smeared {
            Smearing::new().row_time_s(setup) / setup.timing().exposure_s()
        } else {
            0.0
        };
        let smearing_e =
            smearing_e(area, share, light.lit_area.height(), [&target_e, &contaminants_e, &sky_e]);
        Ok(Scene::new(electronics.detector, target_e)?
            .with_contaminants(contaminants_e)?
            .with_sky(sky_e)?
            .with_smearing(smearing_e)?
            .with_dead_pixels(electronics.dead_pixels(setup, area)))
    }
}

fn place_of(places: &[(usize, usize)], source: &Source) -> Option<usize> {
    let found = places.binary_search_by_key(&source.star, |&(star, _)| star).ok();
    found.filter(|_| source.kind == SourceKind::Star).map(|index| places[index].1)
}

/// `share` of each column's light, as if the rest of its `lit_rows` held this sky and no star.
fn smearing_e(
    area: Area,
    share: f64,
    lit_rows: usize,
    [target, contaminants, sky]: [&Map; 3],
) -> Map {
    Map::from_fn(area, |_, column| {
        let sum = |map: &Map| area.rows().filter_map(|row| map.get(row, column)).sum::<f64>();
        share
            * (sum(target) + sum(contaminants) + sum(sky) * lit_rows as f64 / area.height() as f64)
    })
}
