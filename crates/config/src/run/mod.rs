//! A checked configuration, ready to make frames or to write them.

mod describe;
mod fixed;
mod imagette;
mod photometer;
mod products;
mod recorder;
mod scan;
mod write;

use std::ops::Range;
use std::sync::Arc;

use platocam::variability::Variability;
use platocam::{Area, Check, Geometry, Simulation, Star};

pub(crate) use fixed::parameters;
pub use photometer::{Aperture, Measurement, Photometer};
pub use products::Products;
pub(crate) use products::SERIES;
pub use write::{Destination, Written};

use crate::Settings;
use crate::assemble::{Instrument, Outcome, Stars};
use crate::keys::{ccd, platocam as ours};

/// A configuration whose keys and files have all been checked, and the simulation that it describes.
#[derive(Clone, Debug)]
pub struct Run {
    instrument: Arc<Instrument>,
    simulation: Simulation,
    scans: scan::Scans,
}

impl Run {
    /// Reads the files that `settings` name, and checks that each series covers the run.
    pub fn new(settings: Settings) -> Outcome<Self> {
        Self::of(Instrument::assemble(settings, None)?)
    }

    /// Like [`new`](Self::new), with these stars in the place of the catalogue's file.
    pub fn with_stars(settings: Settings, stars: Vec<Star>) -> Outcome<Self> {
        Self::of(Instrument::assemble(settings, Some(stars))?)
    }

    fn of(instrument: Instrument) -> Outcome<Self> {
        let Instrument { settings, pipeline, setup, stars, .. } = &instrument;
        if settings.get(ours::WINDOW_ON_ALL_CCDS) {
            return Err(settings.error(
                ours::WINDOW_ON_ALL_CCDS,
                "a run is of one CCD: see `Settings::for_each_ccd`",
            ));
        }
        let simulation = Simulation::new(pipeline.clone(), *setup, stars.all.clone())?
            .with_survey_tolerance(settings.get(ours::SURVEY_TOLERANCE))?
            .with_survey_interval(settings.get(ours::SURVEY_INTERVAL) as u64)
            .map_err(|error| settings.error(ours::SURVEY_INTERVAL, error))?;
        Ok(Self { instrument: Arc::new(instrument), simulation, scans: Default::default() })
    }

    /// The same camera, CCD and exposures with another window and other stars, of which those at
    /// the indices `targets` are measured. It runs on one thread.
    ///
    /// No file is read again, and the effects share their tables and fixed patterns with this run.
    /// That makes it the way to simulate thousands of imagettes.
    pub fn for_window(
        &self,
        window: Area,
        stars: Vec<Star>,
        targets: Vec<usize>,
        variability: Variability,
    ) -> Outcome<Self> {
        targets.iter().try_for_each(|&star| {
            Check::new("run").count("target", star, 0..stars.len()).map(drop)
        })?;
        let stars = Stars::given(stars, targets);
        Self::of(self.instrument.for_window(window, stars, variability)?)?.with_threads(1)
    }

    /// Uses this many threads instead of all cores.
    pub fn with_threads(self, threads: usize) -> Outcome<Self> {
        Ok(Self { simulation: self.simulation.with_threads(threads)?, ..self })
    }

    /// The settings, with the window's CCD and corner filled in if it was placed on the sky.
    pub fn settings(&self) -> &Settings {
        &self.instrument.settings
    }

    /// What the user should know of how the configuration and its files were taken.
    pub fn notices(&self) -> &[String] {
        &self.instrument.notices
    }

    /// The exposures, by their numbers in the mission.
    pub fn exposures(&self) -> Range<u64> {
        self.instrument.exposures.clone()
    }

    /// What makes the frames.
    pub fn simulation(&self) -> &Simulation {
        &self.simulation
    }

    /// The way from the sky to the CCD and back.
    pub fn geometry(&self) -> &Geometry {
        &self.instrument.geometry
    }

    /// The stars that have a light curve, as indices into [`Simulation::stars`].
    pub fn targets(&self) -> &[usize] {
        &self.instrument.stars.targets
    }

    /// What measures the targets in the frames.
    pub fn photometer(&self) -> Photometer {
        Photometer::new(self.instrument.clone(), self.simulation.clone(), self.scans.clone())
    }
}

impl Settings {
    /// The settings for CCDs 1 to 4 if `Platocam/Window/OnAllCCDs` is on, and else `None`.
    pub fn for_each_ccd(&self) -> Outcome<Option<Vec<Settings>>> {
        if !self.get(ours::WINDOW_ON_ALL_CCDS) {
            return Ok(None);
        }
        if self.get(ours::WINDOW_CENTRE_RA).is_some() {
            return Err(self.error(
                ours::WINDOW_ON_ALL_CCDS,
                "a window that is placed on the sky lies on one CCD",
            ));
        }
        let on = |number: usize| {
            let mut settings = self.clone();
            settings.set_value(ours::WINDOW_ON_ALL_CCDS, false)?;
            settings.set_value(ccd::POSITION, number.to_string())?;
            Ok(settings)
        };
        (1..=4).map(on).collect::<Outcome<_>>().map(Some)
    }
}
