//! Photometry of an instrument's targets, frame by frame.

use std::sync::Arc;

use platocam::lanes::{Block, LANES, Lanes};
use platocam::{Area, Check, Demand, Frame, Source};
use platocam_photometry::{Flags, Reading, SampledPsf};

use crate::aperture::{Aperture, Catch, Limits};
use crate::design::Sensitivity;
use crate::error::{Error, Outcome};
use crate::products::Products;
use crate::reduce::{Reduced, Reducer};
use crate::scan::Scans;
use crate::schedule::{Extras, Schedule};
use crate::scope::Scope;

/// Further from its nominal temperature, the CCD is in a transient.
const STEADY_K: f64 = 0.1;

/// One point of a light curve. All numbers are 0 while the target is off the window.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The star's photons behind the lenses.
    pub input_photons: f64,
    /// The electrons in the mask, less bias, smearing, dark signal and sky; or, with
    /// [a fit](Aperture::is_fitted), those of the target alone in the whole PSF.
    pub flux_e: f64,
    /// The standard error of that flux. It is infinite if a fit found none.
    pub error_e: f64,
    /// What is the matter with it.
    pub flags: Flags,
}

/// Measures the targets of an [`Instrument`](crate::Instrument) in its frames, which may come in any order.
///
/// Masks are reviewed on a grid of exposure numbers, so a run that is cut in time has the
/// masks of the whole. They are designed on images without noise, from the instrument's own PSF
/// or an inverted one. Microscans have such a grid too. Each is simulated when it is first needed,
/// and shared by all photometers of the instrument.
#[derive(Clone, Debug)]
pub struct Photometer {
    scope: Arc<Scope>,
    scans: Scans,
    schedule: Schedule,
    reducer: Reducer,
    limits: Limits,
    /// Whether frames need only have the columns that it demands.
    takes_lanes: bool,
    block: ReadBlock,
    measurements: Vec<Measurement>,
    products: Vec<Products>,
}

/// What is known of the block that was reduced last.
#[derive(Clone, Debug, Default)]
struct ReadBlock {
    /// Its exposures, its pixels, and the end of the apertures that it was read with.
    identity: ([u64; LANES], Area, u64),
    /// For each target.
    catches: Vec<Catch<Lanes>>,
    /// Whether those are not all that is needed of an image.
    reads_pixels: bool,
}

impl Photometer {
    pub(crate) fn new(scope: Scope, scans: Scans, takes_lanes: bool) -> Outcome<Self> {
        let targets = scope.targets.len();
        Ok(Self {
            takes_lanes: takes_lanes && (targets > 0 || scope.options.is_imagettes_only),
            block: ReadBlock::default(),
            limits: scope.knowledge.limits()?,
            schedule: Schedule::new(&scope, scans.clone()),
            reducer: Reducer::new(&scope, scope.simulation.stars()),
            measurements: vec![Measurement::default(); targets],
            products: vec![
                Products::default();
                if scope.options.has_products { targets } else { 0 }
            ],
            scope: Arc::new(scope),
            scans,
        })
    }

    /// The apertures in force in exposure `number`, in the order of the targets.
    pub fn apertures(&mut self, number: u64) -> Result<&[Aperture], Error> {
        if !self.scope.targets.is_empty() {
            self.schedule.move_to(&self.scope, number)?;
        }
        Ok(&self.schedule.apertures)
    }

    /// What a [`Reader`](platocam::Reader) or a [`Collector`](platocam::Collector) that measures with this
    /// photometer demands from exposure `number` on; nothing unless
    /// [only light curves](crate::Photometry::with_light_curves_only) are wanted.
    pub fn demand(&mut self, number: u64) -> Result<Option<Demand>, Error> {
        if !self.takes_lanes {
            return Ok(None);
        }
        self.apertures(number)?;
        Ok(Some(self.schedule.demand(&self.scope)))
    }

    /// The targets' fluxes in a finished frame.
    ///
    /// # Errors
    /// If the frame is not the instrument's. One from another simulation is made again to find that
    /// out, which is slow.
    pub fn measure(&mut self, frame: &Frame) -> Result<&[Measurement], Error> {
        if self.apertures(frame.exposure.number)?.is_empty() {
            return Ok(&[]);
        }
        self.require_own(frame)?;
        let lane =
            frame.block.as_ref().map(|it| self.lane_in(it, frame.exposure.number)).transpose()?;
        let mut reduced = match lane {
            Some(lane) => self.reducer.lane(&frame.exposure, lane, self.block.reads_pixels),
            None => self.reducer.reduce(&self.scope, frame)?,
        };
        if self.scope.options.background == crate::options::Background::Measured {
            reduced.background_e = None;
        }
        let window = frame.exposure.setup.window();
        let flags = Flags::LIGHT_LOST | Flags::NOT_MEASURED;
        self.measurements.fill(Measurement { flags, ..Measurement::default() });
        self.products.fill(Products::default());
        for source in frame.sources.iter().filter(|source| window.is_within(source.pixel, 0.0)) {
            let Some(place) = self.scope.place_of(source) else { continue };
            let (aperture, extras) =
                (&self.schedule.apertures[place], &mut self.schedule.extras[place]);
            let catch = match lane {
                Some(lane) => self.block.catches[place].at(lane),
                None => aperture.catch(reduced.image_e),
            };
            let products = self.products.get_mut(place);
            self.measurements[place] =
                measure(frame, (&reduced, catch), source, aperture, extras, self.limits, products)?;
        }
        Ok(&self.measurements)
    }

    /// The targets' products in the frame that was measured last; none unless they were
    /// [asked for](crate::Photometry::with_products).
    pub fn products(&self) -> &[Products] {
        &self.products
    }

    /// How the flux of a target, counted from 0, follows jitter and drift, with the aperture of exposure
    /// `number`. A fit follows the star, and has none.
    pub fn sensitivity(&mut self, target: usize, number: u64) -> Result<Sensitivity, Error> {
        Check::new("photometer").count("target", target, 0..self.apertures(number)?.len())?;
        self.schedule.sensitivity(&self.scope, target)
    }

    /// The PSF that is inverted from a microscan for a target, counted from 0, in exposure `number`.
    ///
    /// # Errors
    /// If there is no such target, or no light of it reaches the CCD.
    pub fn inverted_psf(&self, target: usize, number: u64) -> Result<SampledPsf, Error> {
        let targets = &self.scope.targets;
        let star = targets[Check::new("photometer").count("target", target, 0..targets.len())?];
        Ok(self.scans.get(&self.scope, star, number)?.psf)
    }

    /// The lane of exposure `number` in a `block`, which is reduced unless it was the last.
    #[inline]
    fn lane_in(&mut self, block: &Block, number: u64) -> Outcome<usize> {
        let (area, until) = (block.image.drawn_area(), self.schedule.end());
        let known = &self.block.identity;
        if (&known.0, known.1, known.2) != (&block.numbers, area, until) {
            self.block.identity = Default::default();
            // Another reader may have demanded other columns.
            let needed = self.schedule.demand(&self.scope).columns();
            if !self.takes_lanes || !area.covers(Area::new(area.rows(), needed)) {
                return Err(Error::ForeignFrame { exposure: number });
            }
            let image_e = self.reducer.reduce_block(block)?;
            self.block.catches.clear();
            let catches = self.schedule.apertures.iter().map(|it| it.catch_in_lanes(image_e));
            self.block.catches.extend(catches);
            self.block.reads_pixels = self.schedule.reads_pixels();
            self.block.identity = (block.numbers, area, until);
        }
        let lane = block.numbers.iter().position(|&it| it == number);
        lane.ok_or(Error::ForeignFrame { exposure: number })
    }

    fn require_own(&self, frame: &Frame) -> Outcome {
        let (simulation, exposure) = (&self.scope.simulation, frame.exposure.number);
        let is_own = if frame.origin.is(simulation.origin()) {
            // A stepper may have moved the window away from the masks.
            frame.block.is_some() || frame.maps.image.area().covers(simulation.setup().window())
        } else {
            let own = simulation.frame(exposure)?;
            own.maps == frame.maps && own.sources == frame.sources
        };
        if is_own { Ok(()) } else { Err(Error::ForeignFrame { exposure }) }
    }
}

/// One target in one exposure. It fills in the `products`, if they are asked for.
#[inline(always)]
fn measure(
    frame: &Frame,
    (reduced, catch): (&Reduced, Catch),
    source: &Source,
    aperture: &Aperture,
    extras: &mut Extras,
    limits: Limits,
    products: Option<&mut Products>,
) -> Outcome<Measurement> {
    let (exposure, truth, image_e) = (&frame.exposure, &frame.truth, reduced.image_e);
    let (in_mask_e, sky_error_e) = match (&mut extras.sky, &reduced.background_e) {
        (Some(reader), _) => {
            let (sky_e, error_e) = reader.read(image_e);
            (aperture.flat_sum * sky_e, aperture.flat_sum * error_e)
        }
        (None, Some(background_e)) => (aperture.mask.sum(background_e), 0.0),
        (None, None) => {
            let sky_e = aperture.sky_e_per_photon * truth.sky_photons;
            (sky_e + aperture.flat_sum * truth.stray_light_e, 0.0)
        }
    };
    let sky_e = if aperture.flat_sum > 0.0 { in_mask_e / aperture.flat_sum } else { 0.0 };
    let is_transient = exposure.ccd_excess_k.abs().max(exposure.fee_excess_k.abs()) > STEADY_K;
    let mut flags = aperture.flags
        | aperture.saturation(catch, limits)
        | Flags::THERMAL_TRANSIENT.when(is_transient)
        | Flags::MASK_UPDATE
            .when(aperture.is_new && exposure.number == aperture.exposure && exposure.number > 0);
    let mut products = products.zip(extras.readers.as_mut()).map(|(products, readers)| {
        *products = readers.read(reduced, sky_e);
        products
    });
    let mut reading = if let Some(fitter) = &mut extras.fitter {
        let (reading, of_fit) = fitter.read(reduced, source.pixel, sky_e)?;
        flags |= of_fit;
        reading
    } else {
        let (hidden_e, of_dead) = aperture.hidden_e(image_e, sky_e, limits);
        flags |= of_dead | Flags::NOT_MEASURED.when(sky_error_e.is_infinite());
        if let Some(products) = &mut products {
            products.extended.flux_e += hidden_e;
        }
        let flux_e = catch.sum_e + hidden_e - in_mask_e;
        let mut error_e = aperture.budget.flux_error_e(flux_e);
        if sky_error_e != 0.0 {
            error_e = (error_e.powi(2) + sky_error_e.powi(2)).sqrt();
        }
        Reading::new(
            flux_e,
            error_e,
            products.as_ref().map_or(source.pixel, |it| it.target.centroid),
        )
    };
    // A warm CCD's dark signal is subtracted, and its noise stays. A fit rests on about the mask's
    // pixels, and scales their sum up to the whole PSF.
    if reduced.extra_dark_e != 0.0 && aperture.budget.target_e > 0.0 {
        let scale = if aperture.is_fitted {
            aperture.e_per_photon / aperture.mask_e_per_photon
        } else {
            1.0
        };
        let dark_e2 = scale * scale * aperture.mask.pixels().len() as f64 * reduced.extra_dark_e;
        reading.error_e = (reading.error_e.powi(2) + dark_e2).max(0.0).sqrt();
    }
    if let Some(products) = &mut products {
        products.target = reading;
    }
    let Reading { flux_e, error_e, .. } = reading;
    Ok(Measurement { input_photons: source.photons, flux_e, error_e, flags })
}
