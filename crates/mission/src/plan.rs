//! A campaign's targets, and its work cut into tasks.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, OnceLock};

use platocam::variability::Variability;
use platocam::{ImageEffect, Pipeline};
use platocam_config::keys::observing_parameters as observing;
use platocam_config::{Changes, ConfigError, Run};
use platocam_formats::campaign::Folder;
use platocam_formats::provenance::Inputs;

use crate::camera::Camera;
use crate::campaign::in_file;
use crate::flight::Flight;
use crate::inputs::{LIST_OF_INPUTS, require_same_inputs};
use crate::measure::exposures_in;
use crate::sight::on_ccd;
use crate::signals::Signals;
use crate::stars::read_catalogue_with_band;
use crate::targets::{Target, Targets};
use crate::{Campaign, Locator, Outcome};

/// The exposures of a task, and of a job on a cluster: some minutes of one core.
pub(crate) const TASK_EXPOSURES: f64 = 4e7;
/// The points of the light curves that are in memory at once: 200 MB.
const BATCH_POINTS: f64 = 8e6;
const MAX_TASKS: usize = 10_000_000;

/// A campaign with its targets chosen. The same file and inputs always give the same tasks.
///
/// A task is one camera, one quarter and one batch of targets. It depends on no other, and running
/// it again gives the same bits.
#[derive(Debug)]
pub struct Plan {
    pub(crate) flight: Flight,
    pub(crate) targets: Vec<Target>,
    pub(crate) signals: Signals,
    pub(crate) locator: Locator,
    pub(crate) stop: AtomicBool,
    /// The targets whose surveys were slow in a task that this plan has run.
    pub(crate) slow_targets: Mutex<BTreeSet<usize>>,
    pub(crate) changes: Changes,
    pub(crate) inputs_of_plan: Inputs,
    pub(crate) inputs_of_tasks: OnceLock<Inputs>,
    batch_length: usize,
    notices: Vec<String>,
    /// How many of them, the first, are about the targets.
    notices_of_targets: usize,
    /// How many of them are not about the changes.
    notices_of_inputs: usize,
}

pub(crate) struct Task {
    pub variant: usize,
    pub targets: Range<usize>,
    pub quarter: usize,
    pub camera: Camera,
}

impl Plan {
    /// Reads the catalogue and the other files, and chooses the targets.
    pub fn new(campaign: Campaign) -> Outcome<Self> {
        campaign.require_honoured()?;
        Self::with_targets(campaign, None)
    }

    /// Chooses the targets unless they are `known`.
    pub(crate) fn with_targets(campaign: Campaign, known: Option<Targets>) -> Outcome<Self> {
        let file = campaign.file.clone();
        let (plan, inputs_of_plan) = Inputs::read_by(|| Self::of(campaign, known));
        let mut plan = Self { inputs_of_plan, ..plan.map_err(|error| in_file(error, &file))? };
        plan.notices.extend(plan.notices_of_configured_files());
        plan.notices_of_inputs = plan.notices.len();
        Ok(plan)
    }

    fn of(campaign: Campaign, known: Option<Targets>) -> Outcome<Self> {
        let settings = campaign.settings(Camera(0), 0.0, 0)?;
        let locator = Locator::new(&settings, campaign.field, campaign.quarters[0])?;
        let is_repeat = known.is_some();
        let targets = match known {
            Some(targets) => campaign.selection.note_catalogue(&settings).map(|()| targets)?,
            None => campaign.selection.choose(
                &campaign,
                &settings,
                &locator,
                |file, settings, keeps| read_catalogue_with_band(file, settings, keeps),
            )?,
        };
        let signals = Signals::read(&campaign, &settings, &targets.all, is_repeat)?;
        let mut shortest_cycle_s = f64::MAX;
        for variant in 0..campaign.variants.len() {
            for camera in [campaign.cameras[0], campaign.cameras[campaign.cameras.len() - 1]] {
                let cycle_s = campaign.settings(camera, 0.0, variant)?.get(observing::CYCLE_TIME);
                exposures_in("Products/Cadence", campaign.products.cadence_s, cycle_s)?;
                shortest_cycle_s = shortest_cycle_s.min(cycle_s);
            }
        }
        let points =
            campaign.quarters.len() as f64 * campaign.duration_s / campaign.products.cadence_s;
        let fitting =
            (TASK_EXPOSURES * shortest_cycle_s / campaign.duration_s).min(BATCH_POINTS / points);
        let batch_length = campaign.stars_per_task.unwrap_or(fitting as usize).max(1);
        let of_signals = signals.notices.clone();
        let flight = Flight::new(campaign, &settings, targets.bands)?;
        let notices_of_targets = targets.notices.len();
        let notices = [targets.notices, of_signals, flight.platonium.notices.clone()].concat();
        let (targets, stop) = (targets.all, AtomicBool::new(false));
        let (changes, notices_of_inputs) = (Changes::default(), notices.len());
        let plan = Self {
            flight,
            targets,
            signals,
            locator,
            stop,
            slow_targets: Mutex::default(),
            changes,
            inputs_of_plan: Inputs::default(),
            inputs_of_tasks: OnceLock::new(),
            batch_length,
            notices,
            notices_of_targets,
            notices_of_inputs,
        };
        if plan.tasks() > MAX_TASKS {
            let cause = format!("{} tasks are over the limit of {MAX_TASKS}", plan.tasks());
            return Err(ConfigError::bad_input(cause));
        }
        Ok(plan)
    }

    /// Adds, replaces or removes effects in every camera. `change` is called for each imagette, after
    /// the campaign has added its systematics and signals. An effect finds its camera in
    /// [`Setup::camera`](platocam::Setup::camera).
    ///
    /// The folder records the `name`, and refuses a plan without the same names. So give another
    /// whenever the change does something else. On Slurm, see [`Job`](crate::Job).
    pub fn with_pipeline(
        self,
        name: &str,
        change: impl Fn(Pipeline) -> Result<Pipeline, platocam::Error> + Send + Sync + 'static,
    ) -> Outcome<Self> {
        let changes = self.changes.clone().with_pipeline(name, change)?;
        self.with_changes(changes)
    }

    /// Tells photometry that an `effect` of a [changed](Self::with_pipeline) pipeline acts like one
    /// of platocam's: see [`Run::with_stand_in`].
    pub fn with_stand_in(
        self,
        effect: &str,
        stand_in: impl Into<Box<dyn ImageEffect>>,
    ) -> Outcome<Self> {
        let changes = self.changes.clone().with_stand_in(effect, stand_in)?;
        self.with_changes(changes)
    }

    /// Makes these changes, in the place of any earlier ones.
    pub fn with_changes(self, changes: Changes) -> Outcome<Self> {
        let mut plan = Self { changes, inputs_of_tasks: OnceLock::new(), ..self };
        let trial = plan.trial(0)?;
        plan.notices.truncate(plan.notices_of_inputs);
        plan.notices.extend(trial.instrument().notices());
        Ok(plan)
    }

    /// An imagette of the last quarter, as a task would make it, to find faults early.
    pub(crate) fn trial(&self, variant: usize) -> Outcome<Run> {
        let campaign = self.campaign();
        let (quarter, camera) =
            (campaign.quarters[campaign.quarters.len() - 1], campaign.cameras[0]);
        let trial = || {
            let mut settings = self.flight.settings(variant, quarter, camera)?;
            let systematics = self.flight.add_series(&mut settings, camera)?;
            let base = on_ccd(&settings, 1)?.with_changes(systematics)?;
            let (window, stars) =
                (base.simulation().setup().window(), self.targets[0].stars_seen_by(camera)?);
            let imagette = base.for_window(window, stars, vec![0], Variability::new())?;
            imagette.with_changes(self.changes.clone())
        };
        trial().map_err(|error| in_file(error, &campaign.file))
    }

    /// The number of tasks.
    pub fn tasks(&self) -> usize {
        self.campaign().variants.len() * self.batches() * self.tasks_per_batch()
    }

    /// What the user should know of how the inputs were taken.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    pub(crate) fn notices_of_targets(&self) -> &[String] {
        &self.notices[..self.notices_of_targets]
    }

    /// One line on the size of the campaign, and on its cameras' bands and zero points.
    pub fn describe(&self) -> String {
        let campaign = self.campaign();
        let pipeline = match self.changes.names() {
            [] => String::new(),
            names => format!(", pipeline: {}", names.join(", ")),
        };
        format!(
            "targets: {}, cameras: {}, quarters: {} of {:.2} d, variants: {}, tasks: {}{pipeline}{}; {}",
            self.targets.len(),
            campaign.cameras.len(),
            campaign.quarters.len(),
            campaign.duration_s / platocam::units::DAY_S,
            campaign.variants.len(),
            self.tasks(),
            self.describe_imagettes(),
            self.flight.bands.description
        )
    }

    /// Starts the campaign in `path`, or takes it up again, and checks the files that it will read.
    ///
    /// # Errors
    /// If the folder holds anything else, such as the results of a file that has since been changed.
    pub fn prepare(&self, path: impl AsRef<Path>) -> Outcome<Folder> {
        let folder = self.open(path)?;
        if folder.version() > 1 {
            self.write_roster(&folder)?;
            self.flight.write_series(&folder)?;
        }
        Ok(folder)
    }

    /// Like [`prepare`](Self::prepare), for a job of a campaign that has been prepared.
    pub fn open(&self, path: impl AsRef<Path>) -> Outcome<Folder> {
        let path = path.as_ref();
        if let Some(folder) = Folder::open(path).ok().filter(|folder| folder.version() == 1) {
            return self.require_format_1(&folder).map(|()| folder);
        }
        self.campaign().require_honoured()?;
        // Before the folder is tied to this file, so that the user can mend it and try again.
        let provenance = self.provenance()?;
        require_same_inputs(path, &provenance)?;
        let is_new = Folder::open(path).is_err();
        let fingerprint = self.fingerprint(&provenance);
        let folder =
            Folder::create_with_changes(path, fingerprint, self.tasks(), self.changes.names())?;
        if is_new {
            folder.write_text(LIST_OF_INPUTS, &provenance.files_text())?;
        }
        Ok(folder)
    }

    pub(crate) fn campaign(&self) -> &Campaign {
        &self.flight.campaign
    }

    pub(crate) fn batches(&self) -> usize {
        self.targets.len().div_ceil(self.batch_length)
    }

    pub(crate) fn tasks_per_batch(&self) -> usize {
        self.campaign().quarters.len() * self.campaign().cameras.len()
    }

    pub(crate) fn task(&self, number: usize) -> Task {
        let Campaign { cameras, quarters, .. } = self.campaign();
        let batch = number / self.tasks_per_batch();
        let first = batch % self.batches() * self.batch_length;
        Task {
            variant: batch / self.batches(),
            targets: first..self.targets.len().min(first + self.batch_length),
            quarter: quarters[number / cameras.len() % quarters.len()],
            camera: cameras[number % cameras.len()],
        }
    }

    /// At most so many exposures, at the usual cycles.
    pub(crate) fn exposures(&self, number: usize) -> f64 {
        let task = self.task(number);
        let cycle_s = if task.camera.is_fast() { 2.5 } else { 25.0 };
        task.targets.len() as f64 * self.campaign().duration_s / cycle_s
    }
}
