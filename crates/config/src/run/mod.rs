//! A checked configuration, ready to make frames or to write them.

mod changes;
mod describe;
mod export;
mod photometer;

use std::ops::{ControlFlow, Range};
use std::path::Path;
use std::sync::Arc;

use platocam::variability::Variability;
use platocam::{Area, Check, Geometry, ImageEffect, Pipeline, Simulation, Star};
use platocam_formats::output::OutputFile;
use platocam_formats::provenance::{Inputs, require_apart};
use platocam_observe::Instrument;

use changes::Absent;
pub use changes::Changes;
pub use export::export_images;
pub use photometer::Photometer;

use crate::assemble::Assembled;
use crate::error::Outcome;
use crate::keys::{ccd, platocam as ours};
use crate::record::{Destination, Origins, Recording, Written};
use crate::settings::Settings;

/// A configuration whose keys and files have all been checked, and the simulation that it describes.
#[derive(Clone, Debug)]
pub struct Run {
    /// As the configuration has it.
    assembled: Arc<Assembled>,
    changes: Changes,
    threads: Option<usize>,
    /// With the changes, as are the next two.
    instrument: Instrument,
    settings: Arc<Settings>,
    notices: Vec<String>,
}

impl Run {
    /// Reads the files that `settings` name, and checks that each series covers the run.
    pub fn new(settings: Settings) -> Outcome<Self> {
        Self::of(Assembled::new(settings, None)?.into(), Changes::default(), None)
    }

    /// Like [`new`](Self::new), with these stars in the place of the catalogue's file.
    pub fn with_stars(settings: Settings, stars: Vec<Star>) -> Outcome<Self> {
        Self::of(Assembled::new(settings, Some(stars))?.into(), Changes::default(), None)
    }

    fn of(assembled: Arc<Assembled>, changes: Changes, threads: Option<usize>) -> Outcome<Self> {
        let mut settings = assembled.settings.clone();
        let recorded = settings.get(ours::PIPELINE_CHANGES).map(<[_]>::to_vec).unwrap_or_default();
        if let Some((named, made)) = recorded.iter().zip(changes.names()).find(|(a, b)| a != b) {
            let cause = format!("names the change `{named}`, but the program makes `{made}`");
            return Err(settings.error(ours::PIPELINE_CHANGES, cause));
        }
        let mut instrument = changes.apply(assembled.instrument.clone())?;
        if let Some(name) = recorded.get(changes.names().len()) {
            let allowed = "made by `Run::with_pipeline`";
            let absent = Absent(Check::new("pipeline").refuse(name, "none", allowed));
            instrument = instrument.with_pipeline(move |it| Ok(it.with(absent.clone())))?;
        } else if !changes.names().is_empty() {
            settings.set_value(ours::PIPELINE_CHANGES, Some(changes.names().to_vec()))?;
        }
        if let Some(threads) = threads {
            instrument = instrument.with_threads(threads)?;
        }
        let notices = [assembled.notices.clone(), instrument.notices()].concat();
        Ok(Self { assembled, changes, threads, instrument, settings: settings.into(), notices })
    }

    /// Adds, replaces or removes effects. Photometry, outputs and [`for_window`](Self::for_window)
    /// follow the changed pipeline.
    ///
    /// An output records the `name` under `Platocam/PipelineChanges`. A run or a resumption from it
    /// is refused unless the same names are given again, so give another whenever the change does
    /// something else.
    pub fn with_pipeline(
        self,
        name: &str,
        change: impl Fn(Pipeline) -> Result<Pipeline, platocam::Error> + Send + Sync + 'static,
    ) -> Outcome<Self> {
        self.with_changes(Changes::default().with_pipeline(name, change)?)
    }

    /// Tells photometry that an `effect` of a [changed](Self::with_pipeline) pipeline acts like one
    /// of platocam's: see [`Instrument::with_stand_in`].
    pub fn with_stand_in(
        self,
        effect: &str,
        stand_in: impl Into<Box<dyn ImageEffect>>,
    ) -> Outcome<Self> {
        Self::of(self.assembled, self.changes.with_stand_in(effect, stand_in)?, self.threads)
    }

    /// Makes these changes, after any earlier ones.
    pub fn with_changes(self, changes: Changes) -> Outcome<Self> {
        Self::of(self.assembled, self.changes.then(changes), self.threads)
    }

    /// The same camera, CCD and exposures with another window and other stars, of which those at
    /// the indices `targets` are measured. It runs on one thread. Their magnitudes are in the band of
    /// this run's own stars, which [`catalogue_summary`](Self::catalogue_summary) names.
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
        let moved = self.assembled.for_window(window, stars, targets, variability)?;
        Self::of(moved.into(), self.changes.clone(), Some(1))
    }

    /// Uses this many threads instead of all cores.
    pub fn with_threads(self, threads: usize) -> Outcome<Self> {
        let instrument = self.instrument.with_threads(threads)?;
        Ok(Self { instrument, threads: Some(threads), ..self })
    }

    /// The settings, with the window's CCD and corner filled in if it was placed on the sky.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// What the user should know of how the configuration and its files were taken.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// Every file that was read, but for the configuration itself.
    pub fn inputs(&self) -> &Inputs {
        &self.assembled.inputs
    }

    /// Fails if writing `path` would replace an input or the configuration. [`write`](Self::write)
    /// checks this itself.
    pub fn require_apart(&self, path: impl AsRef<Path>) -> Outcome<()> {
        Ok(require_apart(path, self.inputs().paths().chain(self.settings.source()))?)
    }

    /// The exposures, by their numbers in the mission.
    pub fn exposures(&self) -> Range<u64> {
        self.assembled.exposures.clone()
    }

    /// The simulation with its targets and their photometry.
    pub fn instrument(&self) -> &Instrument {
        &self.instrument
    }

    /// What makes the frames.
    pub fn simulation(&self) -> &Simulation {
        self.instrument.simulation()
    }

    /// The way from the sky to the CCD and back.
    pub fn geometry(&self) -> &Geometry {
        self.instrument.geometry().unwrap_or(&self.assembled.geometry)
    }

    /// The stars that have a light curve, as indices into [`Simulation::stars`].
    pub fn targets(&self) -> &[usize] {
        self.instrument.targets()
    }

    /// What measures the targets in the frames.
    pub fn photometer(&self) -> Photometer {
        Photometer::of(&self.instrument)
    }

    /// Simulates every exposure into an HDF5 file, which gets its name only when it is whole.
    ///
    /// `progress` hears now and then how many exposures are done, and may stop the run.
    pub fn write(
        &self,
        destination: Destination,
        progress: impl FnMut(u64) -> ControlFlow<()>,
    ) -> Outcome<Written> {
        self.recording()?.write(destination, progress)
    }

    /// Writes images of `file`, which this run has written, to FITS: see [`Recording::export_images`].
    pub fn export_images(
        &self,
        file: &OutputFile,
        exposures: Range<u64>,
        path: impl AsRef<Path>,
        overwrite: bool,
    ) -> Outcome<()> {
        self.recording()?.export_images(file, exposures, path, overwrite)
    }

    fn recording(&self) -> Outcome<Recording> {
        if let Some(Absent(error)) = self.simulation().pipeline().find() {
            let cause = format!(
                "the pipeline `{}` was made by a program, and only that can run it again",
                error.parameter
            );
            return Err(self.settings.error(ours::PIPELINE_CHANGES, cause));
        }
        // A change may have replaced the effects of which these tell.
        let is_changed = !self.changes.names().is_empty();
        let mut origins = self.assembled.origins.clone();
        if is_changed {
            origins = Origins { listed_stars: origins.listed_stars, ..Origins::default() };
        }
        let (settings, instrument) = ((*self.settings).clone(), self.instrument.clone());
        let recording = Recording::of(settings, instrument, self.exposures(), origins);
        Ok(recording.with_inputs(self.inputs().clone()))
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
