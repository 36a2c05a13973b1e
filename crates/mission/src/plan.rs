//! A campaign's targets, and its work cut into tasks.

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use platocam_config::keys::observing_parameters as observing;
use platocam_config::{ConfigError, Node};
use platocam_formats::campaign::Folder;
use platocam_kernels::Key;

use crate::camera::Camera;
use crate::campaign::in_file;
use crate::flight::{Draw, Flight};
use crate::sight::on_ccd;
use crate::signals::Signals;
use crate::targets::Target;
use crate::yaml::flow;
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
    batch_length: usize,
    notices: Vec<String>,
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
        let file = campaign.file.clone();
        Self::of(campaign).map_err(|error| in_file(error, &file))
    }

    fn of(campaign: Campaign) -> Outcome<Self> {
        let settings = campaign.settings(Camera(0), 0.0, 0)?;
        let locator = Locator::new(&settings, campaign.field, campaign.quarters[0])?;
        let targets =
            campaign.selection.choose(&settings, &locator, campaign.key(Draw::Targets))?;
        let signals = Signals::read(&campaign, &settings, &targets.all)?;
        let mut shortest_cycle_s = f64::MAX;
        for variant in 0..campaign.variants.len() {
            for camera in [campaign.cameras[0], campaign.cameras[campaign.cameras.len() - 1]] {
                let cycle_s = campaign.settings(camera, 0.0, variant)?.get(observing::CYCLE_TIME);
                let (cadence_s, cycles) =
                    (campaign.products.cadence_s, campaign.products.cadence_s / cycle_s);
                if cycles < 0.5 || (cycles - cycles.round()).abs() > 1e-6 {
                    return Err(ConfigError::bad_input(format!(
                        "Products/Cadence: {cadence_s} s is no multiple of the cycle of {cycle_s} s"
                    )));
                }
                shortest_cycle_s = shortest_cycle_s.min(cycle_s);
            }
        }
        let points =
            campaign.quarters.len() as f64 * campaign.duration_s / campaign.products.cadence_s;
        let fitting =
            (TASK_EXPOSURES * shortest_cycle_s / campaign.duration_s).min(BATCH_POINTS / points);
        let batch_length = campaign.stars_per_task.unwrap_or(fitting as usize).max(1);
        let flight = Flight::new(campaign, &settings, targets.are_in_plato_band)?;
        let notices = [targets.notices, flight.platonium.notices.clone()].concat();
        let (targets, stop) = (targets.all, AtomicBool::new(false));
        let plan = Self { flight, targets, signals, locator, stop, batch_length, notices };
        if plan.tasks() > MAX_TASKS {
            let cause = format!("{} tasks are over the limit of {MAX_TASKS}", plan.tasks());
            return Err(ConfigError::bad_input(cause));
        }
        Ok(plan)
    }

    /// The number of tasks.
    pub fn tasks(&self) -> usize {
        self.campaign().variants.len() * self.batches() * self.tasks_per_batch()
    }

    /// What the user should know of how the inputs were taken.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// One line on the size of the campaign.
    pub fn describe(&self) -> String {
        let campaign = self.campaign();
        format!(
            "targets: {}, cameras: {}, quarters: {} of {:.2} d, variants: {}, tasks: {}",
            self.targets.len(),
            campaign.cameras.len(),
            campaign.quarters.len(),
            campaign.duration_s / platocam::units::DAY_S,
            campaign.variants.len(),
            self.tasks()
        )
    }

    /// Starts the campaign in `path`, or takes it up again, and checks the files that it will read.
    ///
    /// # Errors
    /// If the folder holds anything else, such as the results of a file that has since been changed.
    pub fn prepare(&self, path: impl AsRef<Path>) -> Outcome<Folder> {
        let campaign = self.campaign();
        let last_quarter = campaign.quarters[campaign.quarters.len() - 1];
        // Before the folder is tied to this file, so that the user can mend it and try again.
        for variant in 0..campaign.variants.len() {
            let settings = self.flight.settings(variant, last_quarter, campaign.cameras[0])?;
            on_ccd(&settings, 1).map_err(|error| in_file(error, &campaign.file))?;
        }
        let folder = self.open(path)?;
        self.flight.write_series(&folder)?;
        Ok(folder)
    }

    /// Like [`prepare`](Self::prepare), for a job of a campaign that has been prepared.
    pub fn open(&self, path: impl AsRef<Path>) -> Outcome<Folder> {
        Ok(Folder::create(path, self.fingerprint(), self.tasks())?)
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

    /// Tells this campaign from others: by its keys, its stars, and the length and the first
    /// megabyte of each other file that it names.
    fn fingerprint(&self) -> u64 {
        let campaign = self.campaign();
        let mix = |key: Key, bytes: &[u8]| {
            let start = key.child(bytes.len() as u64);
            bytes.iter().fold(start, |key, &byte| key.child(byte.into()))
        };
        let mut key = mix(Key::new(0), env!("CARGO_PKG_VERSION").as_bytes());
        key = mix(key, flow(&campaign.root).as_bytes());
        for star in self.targets.iter().flat_map(|target| &target.stars) {
            let kelvin = star.temperature_k().unwrap_or(0.0);
            let numbers = [star.ra_deg(), star.dec_deg(), star.magnitude(), kelvin];
            key = mix(key, star.id().to_string().as_bytes());
            key = numbers.iter().fold(key, |key, number| key.child(number.to_bits()));
        }
        let mut files = self.flight.platonium.files.clone();
        if let Ok(settings) = campaign.settings(Camera(0), 0.0, 0) {
            let blocks = ["Configuration", "Sweep", "Variability"].map(|b| campaign.root.get(b));
            let resolve = |written: &str| settings.resolve(written).ok();
            blocks.into_iter().flatten().for_each(|node| named_files(node, &resolve, &mut files));
        }
        for file in files.iter().filter_map(|file| std::fs::File::open(file).ok()) {
            let (length, mut head) = (file.metadata().map_or(0, |about| about.len()), Vec::new());
            let _ = file.take(1 << 20).read_to_end(&mut head);
            key = mix(key.child(length), &head);
        }
        key.rng().bits()
    }
}

fn named_files(node: &Node, resolve: &dyn Fn(&str) -> Option<PathBuf>, files: &mut Vec<PathBuf>) {
    files.extend(node.as_text().and_then(resolve).filter(|path| path.is_file()));
    let values = node.as_map().unwrap_or_default().iter().map(|(_, value)| value);
    for inner in values.chain(node.as_list().unwrap_or_default()) {
        named_files(inner, resolve, files);
    }
}
