//! Photometry of a run's targets.

use std::ops::Range;
use std::sync::Arc;

use platocam::sky::Sky;
use platocam::smearing::Smearing;
use platocam::units::DAY_S;
use platocam::{
    Area, Check, Frame, Map, Needs, Pipeline, Pixel, Simulation, Source, SourceKind, Stage,
};
use platocam_photometry::{Calibration, Mask, NoiseBudget, SampledPsf, Scene};

use super::products::{Fitter, Products, Readers, extended};
use super::scan::{self, Scans};
use crate::assemble::{Instrument, Outcome};
use crate::keys::{ccd, photometry, platocam as ours};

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

/// What measures one target beyond the sum in its mask.
#[derive(Clone, Debug, Default)]
struct Extras {
    readers: Option<Readers>,
    fitter: Option<Fitter>,
}

/// One point of a light curve. All values are 0 while the target is off the window.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The star's photons behind the lenses.
    pub input_photons: f64,
    /// The electrons in the mask, less bias, smearing, dark signal and sky; or, with
    /// `Platocam/Photometry/Method: PSF`, those of the target alone in the whole PSF.
    pub flux_e: f64,
    /// The standard error of that flux. It is infinite if a fit found none.
    pub error_e: f64,
}

/// Measures the targets of a [`Run`](crate::Run) in its frames, which may come in any order.
///
/// Masks are reviewed on a grid that starts at exposure 0, so a run that is cut in time has the
/// masks of the whole. They are designed on images without noise, from the run's own PSF
/// or an inverted one. Microscans have such a grid too. Each is simulated when it is first needed,
/// and shared by all photometers of the run.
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
    scans: Scans,
    fits_psf: bool,
    inverts_masks: bool,
    /// The exposures in which the apertures are in force.
    current: Range<u64>,
    apertures: Vec<Aperture>,
    measurements: Vec<Measurement>,
    /// Empty unless there are products or fits.
    extras: Vec<Extras>,
    products: Vec<Products>,
}

impl Photometer {
    pub(super) fn new(instrument: Arc<Instrument>, simulation: Simulation, scans: Scans) -> Self {
        let (settings, targets) = (&instrument.settings, &instrument.stars.targets);
        let fits_psf = settings.get(ours::PHOTOMETRY_METHOD) == "PSF";
        let has_products = settings.get(ours::PHOTOMETRY_WRITE_PRODUCTS);
        let count_if = |is_wanted: bool| if is_wanted { targets.len() } else { 0 };
        let mut places: Vec<_> =
            targets.iter().enumerate().map(|(place, &star)| (star, place)).collect();
        places.sort_unstable();
        let interval_s = settings.get(photometry::MASK_UPDATE_INTERVAL) * DAY_S;
        Self {
            places: places.into(),
            exposures_per_update: ((interval_s / instrument.setup.timing().cycle_s()) as u64)
                .saturating_add(1),
            calibration: Calibration::new(instrument.electronics.detector),
            renderers: None,
            scans,
            fits_psf,
            inverts_masks: settings.get(ours::PHOTOMETRY_MASK_PSF) == "Inverted",
            current: 0..0,
            extras: vec![Extras::default(); count_if(fits_psf || has_products)],
            products: vec![Products::default(); count_if(has_products)],
            apertures: vec![Aperture::default(); targets.len()],
            measurements: vec![Measurement::default(); targets.len()],
            instrument,
            simulation,
        }
    }

    /// The apertures in force in exposure `number`, in the order of the targets.
    pub fn apertures(&mut self, number: u64) -> Outcome<&[Aperture]> {
        if !self.current.contains(&number) && !self.apertures.is_empty() {
            self.move_to(number)?;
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
        self.products.fill(Products::default());
        for source in frame.sources.iter().filter(|source| window.is_within(source.pixel, 0.0)) {
            let Some(place) = place_of(&self.places, source) else { continue };
            let (aperture, point) = (&self.apertures[place], &mut self.measurements[place]);
            let sky_e = aperture.sky_e_per_photon * frame.truth.sky_photons;
            let flux_e = aperture.mask.sum(electrons) - sky_e;
            let error_e = aperture.budget.flux_error_e(flux_e);
            *point = Measurement { input_photons: source.photons, flux_e, error_e };

            let Some(Extras { readers, fitter }) = self.extras.get_mut(place) else { continue };
            let sky_e = per_pixel(sky_e, &aperture.mask);
            let fit =
                fitter.as_mut().map(|it| it.read(electrons, source.pixel, sky_e, &frame.truth));
            let fit = fit.transpose()?;
            if self.fits_psf {
                let found = fit.unwrap_or(Products::default().target);
                (point.flux_e, point.error_e) = (found.flux_e, found.error_e);
            }
            if let Some(readers) = readers {
                let products = &mut self.products[place];
                *products = readers.read(electrons, sky_e);
                products.target = fit.unwrap_or(products.target);
                (products.target.flux_e, products.target.error_e) = (point.flux_e, point.error_e);
            }
        }
        Ok(&self.measurements)
    }

    /// The targets' products in the frame that was measured last; none without
    /// `Platocam/Photometry/WriteProducts`.
    pub fn products(&self) -> &[Products] {
        &self.products
    }

    /// The PSF that is inverted from a microscan for a target, counted from 0, in exposure `number`.
    ///
    /// # Errors
    /// If there is no such target, or no light of it reaches the CCD.
    pub fn inverted_psf(&self, target: usize, number: u64) -> Outcome<SampledPsf> {
        let targets = &self.instrument.stars.targets;
        let star = targets[Check::new("photometer").count("target", target, 0..targets.len())?];
        Ok(self.scans.get(&self.instrument, star, number)?.psf)
    }

    /// Makes the reviews that lead to the apertures of exposure `number`.
    fn move_to(&mut self, number: u64) -> Outcome<()> {
        // A new PSF starts the chain afresh, so that a late run needs no earlier scans.
        let is_scanned = self.fits_psf || self.inverts_masks;
        let served = if is_scanned { scan::served(&self.instrument, number) } else { 0..u64::MAX };
        let (step, update) = (self.exposures_per_update, number / self.exposures_per_update);
        let first = ((update - update % CHAIN_UPDATES) * step).max(served.start);
        let mut current = std::mem::take(&mut self.current);
        if current.is_empty() || !(first..number).contains(&current.start) {
            self.apertures.fill(Aperture::default());
            current = first..first;
        }
        while current.end <= number {
            let next = (current.end / step + 1).saturating_mul(step);
            current = current.end..next.min(served.end);
            self.review(current.start, current.contains(&number))?;
        }
        self.current = current;
        Ok(())
    }

    /// Gives each target a better mask, if exposure `number` has one, and if that `is_used`, what
    /// goes with it.
    fn review(&mut self, number: u64, is_used: bool) -> Outcome<()> {
        let mut frame = self.sources(number)?;
        let mut stars = std::mem::take(&mut frame.sources);
        stars.retain(|source| source.kind == SourceKind::Star);
        stars.sort_by(|a, b| a.pixel.row.total_cmp(&b.pixel.row));
        let radius_px = self.instrument.settings.get(photometry::CONTAMINATION_RADIUS) as f64;
        let mut apertures =
            vec![Aperture { exposure: number, ..Aperture::default() }; self.apertures.len()];
        self.extras.fill(Extras::default());
        for target in &stars {
            let Some(place) = place_of(&self.places, target) else { continue };
            let scene = self.scene(&mut frame, target, neighbours(&stars, target, radius_px))?;
            let mask = scene.updated_mask(&self.apertures[place].mask);
            let (budget, photons) = (scene.budget(&mask), frame.truth.sky_photons);
            let sky_e_per_photon = if photons > 0.0 { budget.sky_e / photons } else { 0.0 };
            if is_used && !self.extras.is_empty() && !mask.pixels().is_empty() {
                self.extras[place] = self.extras(&mut frame, &stars, target, &mask, &budget)?;
            }
            apertures[place] = Aperture { exposure: number, mask, budget, sky_e_per_photon };
        }
        self.apertures = apertures;
        Ok(())
    }

    fn extras(
        &self,
        frame: &mut Frame,
        stars: &[Source],
        target: &Source,
        mask: &Mask,
        budget: &NoiseBudget,
    ) -> Outcome<Extras> {
        let (instrument, smearing_e) = (&*self.instrument, per_pixel(budget.smearing_e, mask));
        let mut extras = Extras::default();
        if self.fits_psf {
            let scanned = self.scans.get(instrument, target.star, frame.exposure.number)?;
            let stars = (target, neighbours(stars, target, Fitter::REACH_PX));
            extras.fitter = Some(Fitter::new(instrument, scanned, stars, budget, smearing_e)?);
        }
        if !self.products.is_empty() {
            let masks = [mask, &extended(instrument, frame, target, mask, budget)?];
            extras.readers = Some(Readers::new(instrument, target.pixel, masks, smearing_e)?);
        }
        Ok(extras)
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
        let (extent, number) =
            (Needs::default().extent(&setup.with_window(area)?), frame.exposure.number);
        let mut render = |renderer: &mut Pipeline, sources: Vec<Source>| {
            frame.sources = sources;
            frame.reset_maps(extent);
            renderer.apply(frame).map(|()| frame.maps.image.clone())
        };
        let mut target_e = render(of_stars, vec![*target])?;
        let contaminants_e = if self.inverts_masks && target_e.values().iter().any(|&e| e > 0.0) {
            let scanned = self.scans.get(&self.instrument, target.star, number)?;
            target_e = scanned.image(area, &[*target]);
            scanned.image(area, &contaminants)
        } else {
            render(of_stars, contaminants)?
        };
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

/// The other `stars`, which are sorted by row, within `radius_px` rows and columns of `target`.
fn neighbours(stars: &[Source], target: &Source, radius_px: f64) -> Vec<Source> {
    let Pixel { row, column } = target.pixel;
    let first = stars.partition_point(|star| star.pixel.row < row - radius_px);
    let in_rows = stars[first..].iter().take_while(|star| star.pixel.row <= row + radius_px);
    in_rows
        .filter(|star| star.star != target.star && (star.pixel.column - column).abs() <= radius_px)
        .copied()
        .collect()
}

fn per_pixel(sum_e: f64, mask: &Mask) -> f64 {
    sum_e / mask.pixels().len().max(1) as f64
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
