//! A simulation with targets.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use platocam::defects::PixelList;
use platocam::{Area, Camera, Check, Geometry, ImageEffect, Pipeline, Simulation, Star};

use crate::error::{Error, Outcome};
use crate::knowledge::{Knowledge, is_uncorrected};
use crate::options::Photometry;
use crate::photometer::Photometer;
use crate::scan::Scans;
use crate::schedule::Chain;
use crate::scope::{Beyond, Scope};

/// A simulation, the stars that are measured in it, and how.
///
/// Clones share their tables and microscans.
#[derive(Clone, Debug)]
pub struct Instrument {
    simulation: Simulation,
    geometry: Option<Geometry>,
    targets: Arc<[usize]>,
    options: Photometry,
    /// The name of an effect, and what photometry takes it for.
    stand_ins: Vec<(String, Option<Box<dyn ImageEffect>>)>,
    bad_pixels: PixelList,
    beyond: Option<Beyond>,
    scans: Scans,
}

impl Instrument {
    /// Any simulation, without targets yet.
    pub fn new(simulation: Simulation) -> Self {
        Self {
            geometry: Geometry::of(simulation.pipeline(), *simulation.setup().ccd()),
            simulation,
            targets: Arc::default(),
            options: Photometry::default(),
            stand_ins: Vec::new(),
            bad_pixels: PixelList::default(),
            beyond: None,
            scans: Scans::default(),
        }
    }

    /// One of PLATO's cameras with a catalogue, without targets yet.
    pub fn of_camera(camera: Camera, stars: impl Into<Arc<[Star]>>) -> Result<Self, Error> {
        Ok(Self::new(Simulation::new(camera.pipeline, camera.setup, stars)?))
    }

    /// Measures the stars at these indices of the catalogue. None may be given twice.
    pub fn with_targets(self, targets: impl IntoIterator<Item = usize>) -> Result<Self, Error> {
        let (check, targets) = (Check::new("instrument"), Arc::<[usize]>::from_iter(targets));
        let mut sorted = targets.to_vec();
        sorted.sort_unstable();
        if let Some(&last) = sorted.last() {
            check.count("target", last, 0..self.simulation.stars().len())?;
        }
        if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(check.refuse("target", format!("{} twice", pair[0]), "given once").into());
        }
        Ok(Self { targets, ..self })
    }

    /// Measures them in another way than by PLATO's masks.
    pub fn with_photometry(self, options: Photometry) -> Self {
        Self { options, scans: Scans::default(), ..self }
    }

    /// Photometry avoids these pixels of the CCD, by `(row, column)`, as it does the dead ones. What
    /// they read does not change.
    pub fn with_bad_pixels(self, pixels: impl IntoIterator<Item = (usize, usize)>) -> Self {
        Self { bad_pixels: pixels.into_iter().collect(), scans: Scans::default(), ..self }
    }

    /// The pixels that were [stated](Self::with_bad_pixels) to be bad.
    pub fn bad_pixels(&self) -> &PixelList {
        &self.bad_pixels
    }

    /// Uses this many threads instead of all cores.
    pub fn with_threads(self, threads: usize) -> Result<Self, Error> {
        Ok(Self { simulation: self.simulation.with_threads(threads)?, ..self })
    }

    /// Adds, replaces or removes effects. `change` may be called again, for the effects of
    /// [other times](Self::with_effects_beyond).
    pub fn with_pipeline(
        self,
        change: impl Fn(Pipeline) -> Result<Pipeline, platocam::Error> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let (old, setup) = (&self.simulation, *self.simulation.setup());
        let simulation =
            old.with_parts(change(old.pipeline().clone())?, setup, old.stars().clone())?;
        let beyond = self.beyond.map(|Beyond { covered_s, effects }| Beyond {
            covered_s,
            effects: Arc::new(move |exposures| Ok(change(effects(exposures)?)?)),
        });
        let geometry = Geometry::of(simulation.pipeline(), *setup.ccd()).or(self.geometry);
        Ok(Self { simulation, beyond, geometry, scans: Scans::default(), ..self })
    }

    /// The same effects with another window and other stars, without targets. A uniform sky keeps
    /// its level.
    pub fn with_window(self, window: Area, stars: impl Into<Arc<[Star]>>) -> Result<Self, Error> {
        let (old, setup) = (&self.simulation, self.simulation.setup().with_window(window)?);
        let simulation = old.with_parts(old.pipeline().clone(), setup, stars)?;
        Ok(Self { simulation, targets: Arc::default(), scans: Scans::default(), ..self })
    }

    /// Tells photometry that the effect called `name` acts like `stand_in`, one of platocam's.
    ///
    /// The pixels are still made by the effect itself, so a stand-in may also be a calibration that
    /// is a little wrong.
    pub fn with_stand_in(
        self,
        name: &str,
        stand_in: impl Into<Box<dyn ImageEffect>>,
    ) -> Result<Self, Error> {
        self.standing_in(name, Some(stand_in.into()))
    }

    /// Lets photometry act as if the effect called `name` were not there.
    pub fn with_uncorrected(self, name: &str) -> Result<Self, Error> {
        self.standing_in(name, None)
    }

    fn standing_in(mut self, name: &str, stand_in: Option<Box<dyn ImageEffect>>) -> Outcome<Self> {
        self.stand_ins.retain(|(earlier, _)| earlier != name);
        self.stand_ins.push((name.to_owned(), stand_in));
        self.known_pipeline()?;
        Ok(Self { scans: Scans::default(), ..self })
    }

    /// States the nominal way between sky and CCD, for a pipeline that does not hold platocam's
    /// pointing, projection and placement. It need only be near the true one.
    pub fn with_geometry(self, geometry: Geometry) -> Self {
        Self { geometry: Some(geometry), ..self }
    }

    /// For a pipeline that holds only the times `covered_s` of a long series: `effects` gives the
    /// pipeline for any other exposures. Masks and microscans need times before those that are run.
    pub fn with_effects_beyond(
        self,
        covered_s: RangeInclusive<f64>,
        effects: impl Fn(Range<u64>) -> Result<Pipeline, Error> + Send + Sync + 'static,
    ) -> Self {
        let beyond = Some(Beyond { covered_s, effects: Arc::new(effects) });
        Self { beyond, scans: Scans::default(), ..self }
    }

    /// What makes the frames.
    pub fn simulation(&self) -> &Simulation {
        &self.simulation
    }

    /// The nominal way between sky and CCD, if it is known.
    pub fn geometry(&self) -> Option<&Geometry> {
        self.geometry.as_ref()
    }

    /// The stars that are measured, as indices into [`Simulation::stars`].
    pub fn targets(&self) -> &[usize] {
        &self.targets
    }

    /// How they are measured.
    pub fn photometry(&self) -> &Photometry {
        &self.options
    }

    /// How many earlier masks each target needs for that of exposure `number`, as a mask is only
    /// replaced by a better one.
    pub fn earlier_masks(&self, number: u64) -> u64 {
        Chain::to(number, &self.options, self.simulation.setup().timing()).reviews_before(number)
    }

    /// What the user should know of how the targets are measured.
    pub fn notices(&self) -> Vec<String> {
        let has_stand_in = |name: &str| self.stand_ins.iter().any(|(stated, _)| stated == name);
        let effects = self.simulation.pipeline().effects();
        let obstacle = self.lane_obstacle().filter(|_| self.options.wants_lanes());
        let slow = obstacle.map(|why| format!("the run takes several times as long, as {why}"));
        effects
            .filter(|&it| {
                !self.targets.is_empty() && is_uncorrected(it) && !has_stand_in(it.name())
            })
            .map(|it| {
                format!(
                    "photometry does not correct `{}`, and the errors lack its noise; \
                     `with_stand_in` says what it acts like",
                    it.name()
                )
            })
            .chain(slow)
            .collect()
    }

    /// What measures the targets in the frames.
    ///
    /// # Errors
    /// If there are targets, and an effect's gain is neither known nor [stated](Self::with_stand_in).
    pub fn photometer(&self) -> Result<Photometer, Error> {
        let takes_lanes = self.options.wants_lanes() && self.lane_obstacle().is_none();
        Photometer::new(self.scope()?, self.scans.clone(), takes_lanes)
    }

    pub(crate) fn scope(&self) -> Outcome<Scope> {
        let known =
            if self.targets.is_empty() { Pipeline::default() } else { self.known_pipeline()? };
        let mut knowledge = Knowledge::new(known, *self.simulation.setup())?;
        if !self.targets.is_empty() {
            knowledge.require_one_register()?;
        }
        knowledge.bad_pixels = self.bad_pixels.clone();
        let (simulation, beyond) = (self.simulation.clone(), self.beyond.clone());
        Ok(Scope::new(simulation, beyond, knowledge, self.options, self.targets.clone()))
    }

    fn known_pipeline(&self) -> Outcome<Pipeline> {
        let mut pipeline = self.simulation.pipeline().clone();
        for (name, stand_in) in &self.stand_ins {
            let stage = pipeline.effects().find(|it| it.name() == name).map(|it| it.stage());
            pipeline = match stand_in {
                // The order within a stage matters: parallel CTI comes before serial.
                Some(it) if Some(it.stage()) == stage => pipeline.replacing(name, it.clone())?,
                Some(it) => pipeline.without(name)?.with(it.clone()),
                None => pipeline.without(name)?,
            };
        }
        Ok(pipeline)
    }
}
