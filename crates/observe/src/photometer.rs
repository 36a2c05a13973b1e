//! Photometry of an instrument's targets, frame by frame.

use std::sync::Arc;

use platocam::lanes::{Block, LANES, Lanes};
use platocam::{Area, Check, Demand, Frame};
use platocam_photometry::{Flags, SampledPsf};

use crate::aperture::{Aperture, Catch, Limits};
use crate::cut_out::{CutOut, Cutter};
use crate::design::Sensitivity;
use crate::error::{Error, Outcome};
use crate::inspector::Inspector;
use crate::measurement::{Measurement, Sky, measure};
use crate::products::Products;
use crate::reduce::Reducer;
use crate::scan::Scans;
use crate::schedule::Schedule;
use crate::scope::Scope;
use crate::vetting::Vetting;

const CHECK: Check = Check::new("photometer");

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
    inspector: Option<Box<Inspector>>,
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
            inspector: None,
            scope: Arc::new(scope),
            scans,
        })
    }

    /// Has each exposure give the [`cut_out`](Self::cut_out) of these pixels of the window, for a target that
    /// is counted from 0.
    ///
    /// # Errors
    /// If there is no such target, another is already looked at, or the window lacks the pixels.
    pub fn with_cut_out(mut self, target: usize, area: Area) -> Result<Self, Error> {
        let window = self.scope.knowledge.setup.window();
        if area.is_empty() || !window.covers(area) {
            return Err(CHECK.refuse("area", area, format!("some pixels of {window}")).into());
        }
        let cutter = Cutter::new(&self.scope, area)?;
        self.inspect(target)?.cutter = Some(cutter);
        Ok(self)
    }

    /// Has each exposure give the [`vetting`](Self::vetting) of a target that is counted from 0.
    ///
    /// # Errors
    /// If there is no such target, or another is already looked at.
    pub fn with_vetting(mut self, target: usize) -> Result<Self, Error> {
        self.inspect(target)?.vetting = Some(Vetting::default());
        Ok(self)
    }

    fn inspect(&mut self, target: usize) -> Outcome<&mut Inspector> {
        CHECK.count("target", target, 0..self.scope.targets.len())?;
        self.block = ReadBlock::default();
        let inspector = self.inspector.get_or_insert_with(|| Inspector::new(target).into());
        CHECK.count("target", target, inspector.place..=inspector.place)?;
        inspector.reset();
        Ok(inspector)
    }

    /// The pixels of the frame that was measured last, if they were [asked for](Self::with_cut_out) and their
    /// target was on the window.
    pub fn cut_out(&self) -> Option<&CutOut> {
        Some(&self.inspector.as_ref().filter(|it| it.has_seen)?.cutter.as_ref()?.cut_out)
    }

    /// That of the frame that was measured last, if it was [asked for](Self::with_vetting) and its target was on
    /// the window.
    pub fn vetting(&self) -> Option<&Vetting> {
        self.inspector.as_ref().filter(|it| it.has_seen)?.vetting.as_ref()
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
        Ok(Some(self.schedule.demand(&self.scope, self.inspector.is_some())))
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
        if let Some(inspector) = &mut self.inspector {
            inspector.prepare(&self.scope, &mut self.schedule)?;
        }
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
            let sky = Sky::in_mask(frame, &reduced, aperture, extras);
            if let Some(inspector) = self.inspector.as_mut().filter(|it| it.place == place) {
                inspector.look(&reduced, aperture, source.pixel, sky.pixel_e);
            }
            let (seen, products) = ((&reduced, catch, sky), self.products.get_mut(place));
            self.measurements[place] =
                measure(frame, seen, source, aperture, extras, self.limits, products)?;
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
        CHECK.count("target", target, 0..self.apertures(number)?.len())?;
        self.schedule.sensitivity(&self.scope, target)
    }

    /// The PSF that is inverted from a microscan for a target, counted from 0, in exposure `number`.
    ///
    /// # Errors
    /// If there is no such target, or no light of it reaches the CCD.
    pub fn inverted_psf(&self, target: usize, number: u64) -> Result<SampledPsf, Error> {
        let targets = &self.scope.targets;
        let star = targets[CHECK.count("target", target, 0..targets.len())?];
        Ok(self.scans.get(&self.scope, star, number)?.psf)
    }

    /// The lane of exposure `number` in a `block`, which is reduced unless it was the last.
    #[inline]
    fn lane_in(&mut self, block: &Block, number: u64) -> Outcome<usize> {
        let (area, until) = (block.image.drawn_area(), self.schedule.end());
        let known = &self.block.identity;
        if (&known.0, known.1, known.2) != (&block.numbers, area, until) {
            self.block.identity = Default::default();
            // Another reader may have demanded other pixels.
            let needed = self.schedule.demand(&self.scope, self.inspector.is_some());
            if !self.takes_lanes || !area.covers(needed.area_in(block.setup.window())) {
                return Err(Error::ForeignFrame { exposure: number });
            }
            let image_e = self.reducer.reduce_block(block)?;
            self.block.catches.clear();
            let catches = self.schedule.apertures.iter().map(|it| it.catch_in_lanes(image_e));
            self.block.catches.extend(catches);
            self.block.reads_pixels = self.schedule.reads_pixels() || self.inspector.is_some();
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
