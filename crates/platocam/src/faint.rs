//! The faint and steady stars of a crowded window, which skip the geometry and the PSF as one [`Backdrop`].
//!
//! A backdrop is made once for each interval of a fixed grid of exposure numbers. Whether an exposure takes it
//! depends on that exposure alone, so threads and cuts in time change no bit.

use std::sync::{Arc, Mutex, PoisonError};

use platocam_core::nalgebra::Matrix3;
use platocam_core::{Frame, ImageEffect, Pixel, Source, SourceKind, Stage, Temperatures};

use crate::distortion::Distortion;
use crate::ghosts::{ExtendedGhosts, PointGhosts};
use crate::jitter::{Drift, Jitter};
use crate::kda::Aberration;
use crate::plan::Plan;
use crate::projection::{CcdPlacement, Pointing, Projection};
use crate::psf::{AnalyticPsf, Backdrop};
use crate::stars::Selection;
use crate::throughput::Telescope;
use crate::variability::Variability;
use crate::{Error, Geometry, Pipeline};

/// The exposures that share a backdrop. Aberration moves PLATO's stars by a few thousandths of a pixel in them.
const INTERVAL: u64 = 1024;
/// The backdrop is drawn in one of so many exposures of its interval.
const CANDIDATES: u64 = 16;

/// Fewer pixels or stars than these gain nothing, and more pixels would take too much memory.
const LEAST_PIXELS: usize = 2048;
const MOST_PIXELS: usize = 1 << 21;
const LEAST_STARS: usize = 64;
/// So many pixels of a backdrop take as long as one star.
const PIXELS_PER_STAR: usize = 128;

/// What a probe has for its index in the catalogue.
const PROBE: usize = usize::MAX;

/// The newest interval, which all threads share.
#[derive(Debug, Default)]
pub(crate) struct LatestInterval(Mutex<Option<Interval>>);

#[derive(Clone, Debug)]
struct Interval {
    first_exposure: u64,
    /// `None` if the faint stars are too few, or cannot be a backdrop.
    division: Option<Arc<Division>>,
}

/// The stars of an interval.
#[derive(Debug)]
struct Division {
    backdrop: Backdrop,
    /// The stars that are not in it, and then its probes, before any effect.
    others: Vec<Source>,
}

/// What one thread draws them with.
#[derive(Clone, Debug, Default)]
pub(crate) struct FaintStars {
    interval: Option<Interval>,
    probes: Vec<Source>,
}

impl FaintStars {
    /// `None` if the window or the effects of `plan` rule out a backdrop.
    pub fn new(plan: &Plan) -> Option<Self> {
        let [band] = &plan.bands[..] else { return None };
        let effects = || plan.pipeline.effects();
        let first_on_maps = effects().find(|effect| effect.stage().works_on_maps());
        let is_possible = (LEAST_PIXELS..=MOST_PIXELS).contains(&band.extents[0].image.len())
            // This asks for nothing to be taken from other exposures.
            && plan.survey.interval > 1
            && first_on_maps.is_some_and(|effect| effect.is::<AnalyticPsf>())
            && effects().filter(|effect| effect.name() == AnalyticPsf::NAME).count() == 1
            && effects().filter(|it| it.stage() < Stage::Photons).all(treats_neighbours_alike);
        is_possible.then(Self::default)
    }

    /// Starts `frame`, whose image is empty, as exposure `number`. Draws the faint stars, and leaves the other
    /// sources for the PSF. If it returns `false`, the image is still empty and the sources are yet to be placed.
    pub fn draw(
        &mut self,
        plan: &Plan,
        stars: &mut Selection,
        geometry: &mut Pipeline,
        frame: &mut Frame,
        number: u64,
    ) -> Result<bool, Error> {
        let first_exposure = number - number % INTERVAL;
        let is_due = |interval: &Interval| interval.first_exposure == first_exposure;
        if !self.interval.as_ref().is_some_and(is_due) {
            let mut latest = plan.faint_stars.0.lock().unwrap_or_else(PoisonError::into_inner);
            if !latest.as_ref().is_some_and(is_due) {
                let typical = typical_exposure(first_exposure, geometry, frame)?;
                stars.place_sources(&plan.catalogue, geometry, frame, typical, true)?;
                let division = Division::of(plan, geometry, frame)?.map(Arc::new);
                *latest = Some(Interval { first_exposure, division });
            }
            self.interval.clone_from(&latest);
        }
        let Some(Interval { division: Some(division), .. }) = &self.interval else {
            return Ok(false);
        };
        frame.restart(number);
        frame.sources.extend_from_slice(&division.others);
        geometry.apply(frame)?;
        self.probes.clear();
        self.probes.extend(take_probes(frame));
        Ok(division.backdrop.add_to(frame, &self.probes))
    }
}

impl Division {
    /// Divides the placed sources of `frame`.
    fn of(plan: &Plan, geometry: &mut Pipeline, frame: &mut Frame) -> Result<Option<Self>, Error> {
        let varies =
            |star| plan.pipeline.find_all::<Variability>().any(|it| it.star(star).is_some());
        // A ghost moves otherwise than the stars around it.
        let stays_out = |source: &&Source| {
            source.kind != SourceKind::Star
                || source.photons > Backdrop::MOST_PHOTONS
                || varies(source.star)
        };
        let mut others: Vec<_> = frame.sources.iter().filter(stays_out).map(|it| it.star).collect();
        others.sort_unstable();
        others.dedup();
        frame.sources.retain(|source| others.binary_search(&source.star).is_err());
        if frame.sources.len() < LEAST_STARS.max(frame.maps.image.area().len() / PIXELS_PER_STAR) {
            return Ok(None);
        }
        let (Some(psf), Some(nominal)) =
            (plan.pipeline.find(), Geometry::of(geometry, *plan.setup.ccd()))
        else {
            return Ok(None);
        };
        let probes = aimed_probes(&nominal, geometry, frame)?;
        let backdrop = Backdrop::new(psf, frame, &placed(&probes, geometry, frame)?);
        let others = others.into_iter().map(|star| plan.catalogue.stars[star].source(star));
        Ok(backdrop.map(|backdrop| Self { backdrop, others: others.chain(probes).collect() }))
    }
}

/// Whether probes show what `effect` does to the steady stars between them.
fn treats_neighbours_alike(effect: &dyn ImageEffect) -> bool {
    effect.is::<Pointing>()
        || effect.is::<Jitter>()
        || effect.is::<Drift>()
        || effect.is::<Temperatures>()
        || effect.is::<Aberration>()
        || effect.is::<Variability>()
        || effect.is::<Telescope>()
        || effect.is::<Projection>()
        // A table's slope has steps.
        || effect.downcast_ref::<Distortion>().is_some_and(|it| it.coefficients().is_some())
        || effect.is::<PointGhosts>()
        || effect.is::<ExtendedGhosts>()
        || effect.is::<CcdPlacement>()
}

/// The candidate of the interval from `first` whose pointing is nearest to the mean of all. The stars of other
/// exposures then have the least way to go.
fn typical_exposure(first: u64, geometry: &mut Pipeline, frame: &mut Frame) -> Result<u64, Error> {
    let (spacing, mut cameras) = (INTERVAL / CANDIDATES, Vec::new());
    for number in (0..CANDIDATES).map(|candidate| first + candidate * spacing + spacing / 2) {
        frame.restart(number);
        frame.exposure.is_survey = true;
        geometry.apply(frame)?;
        cameras.push((number, frame.attitude.mean_camera().into_inner()));
    }
    let mean = cameras.iter().map(|(_, camera)| camera).sum::<Matrix3<f64>>() / CANDIDATES as f64;
    let off = |camera: &Matrix3<f64>| (camera - mean).norm_squared();
    let nearest = cameras.iter().min_by(|(_, a), (_, b)| off(a).total_cmp(&off(b)));
    Ok(nearest.expect("there are candidates").0)
}

/// Sources that the `geometry` takes to the nodes of the image in the exposure of `frame`.
fn aimed_probes(
    nominal: &Geometry,
    geometry: &mut Pipeline,
    frame: &Frame,
) -> Result<Vec<Source>, Error> {
    let probe = |aim| Source::new(PROBE, nominal.direction(aim, frame.exposure.middle_s()), 1.0);
    let nodes = || Backdrop::nodes(frame.maps.image.area());
    // The nominal geometry knows neither aberration nor jitter, so a first try shows how far off it is.
    let tries = placed(&nodes().map(probe).collect::<Vec<_>>(), geometry, frame)?;
    let corrected = |(node, Source { pixel, .. }): (Pixel, Source)| {
        Pixel::new(2.0 * node.row - pixel.row, 2.0 * node.column - pixel.column)
    };
    Ok(nodes().zip(tries).map(corrected).map(probe).collect())
}

/// The `probes` as the `geometry` leaves them in the exposure of `frame`.
fn placed(probes: &[Source], geometry: &mut Pipeline, frame: &Frame) -> Result<Vec<Source>, Error> {
    let mut frame =
        Frame::without_maps(frame.exposure.setup, frame.exposure.number, frame.attitude.clone());
    frame.restart(frame.exposure.number);
    frame.exposure.is_survey = true;
    frame.sources.extend_from_slice(probes);
    geometry.apply(&mut frame)?;
    Ok(take_probes(&mut frame).collect())
}

/// Takes the probes out of `frame`, and drops their ghosts.
fn take_probes(frame: &mut Frame) -> impl Iterator<Item = Source> {
    let all = frame.sources.extract_if(.., |source| source.star == PROBE);
    all.filter(|source| source.kind == SourceKind::Star)
}
