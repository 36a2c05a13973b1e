use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::observation::{Curve, Observation};
use super::part::{self, TaskIndex};
use super::roster::{self, Roster};
use crate::FileError;
use crate::partial::Partial;

/// The version of the folder's layout and of its files. Folders of format 1 are read too.
pub const FORMAT_VERSION: u32 = 2;

const MANIFEST: &str = "manifest.txt";
const ROSTER: &str = "targets.bin";
const PIPELINE: &str = "pipeline ";
const HEADING: &str = "platocam campaign, format";

/// The folder of one campaign. Its manifest says which, so that two are never mixed.
#[derive(Clone, Debug, PartialEq)]
pub struct Folder {
    path: PathBuf,
    version: u32,
    fingerprint: u64,
    tasks: usize,
    pipeline_changes: Vec<String>,
}

/// How far a campaign has come.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The number of its tasks.
    pub tasks: usize,
    /// Those that have no complete result.
    pub missing: Vec<usize>,
    /// Whether the results have been merged.
    pub is_merged: bool,
}

impl Folder {
    /// The table of all targets.
    pub const SUMMARY: &str = "summary.csv";
    /// The report, which is written last.
    pub const REPORT: &str = "report.html";

    /// Starts a campaign in a new or empty folder, or goes on with the same campaign.
    pub fn create(
        path: impl AsRef<Path>,
        fingerprint: u64,
        tasks: usize,
    ) -> Result<Self, FileError> {
        Self::create_with_changes(path, fingerprint, tasks, &[])
    }

    /// Like [`create`](Self::create), for a campaign whose pipeline has changes with these names,
    /// each of one line.
    pub fn create_with_changes(
        path: impl AsRef<Path>,
        fingerprint: u64,
        tasks: usize,
        names: &[String],
    ) -> Result<Self, FileError> {
        let path = path.as_ref();
        if let Some(name) = names.iter().find(|name| name.contains(char::is_control)) {
            return Err(FileError::bad_input(path, format!("the name {name:?} is not one line")));
        }
        let path =
            std::path::absolute(path).map_err(|error| FileError::bad_input_from(path, error))?;
        let folder = Self {
            path,
            version: FORMAT_VERSION,
            fingerprint,
            tasks,
            pipeline_changes: names.to_vec(),
        };
        if folder.path.join(MANIFEST).exists() {
            return folder.require_same(&Self::open(&folder.path)?).map(|()| folder);
        }
        let unusable = |error| FileError::bad_input_from(&folder.path, error);
        fs::create_dir_all(&folder.path).map_err(unusable)?;
        let mut entries = fs::read_dir(&folder.path).map_err(unusable)?.flatten();
        if entries.any(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")) {
            return Err(FileError::bad_input(
                folder.path,
                "it is not empty, and holds no campaign",
            ));
        }
        let mut text =
            format!("{HEADING} {FORMAT_VERSION}\nfingerprint {fingerprint:016x}\ntasks {tasks}\n");
        text.extend(names.iter().map(|name| format!("{PIPELINE}{name}\n")));
        folder.write_text(MANIFEST, &text).map(|()| folder)
    }

    fn require_same(&self, stored: &Self) -> Result<(), FileError> {
        let pipeline = |folder: &Self| match &folder.pipeline_changes[..] {
            [] => "an unchanged pipeline".to_owned(),
            names => format!("the pipeline `{}`", names.join("`, `")),
        };
        let other = if stored.pipeline_changes != self.pipeline_changes {
            format!("{}, not with {}", pipeline(stored), pipeline(self))
        } else if stored != self {
            "another file, other inputs or another version of platocam".to_owned()
        } else {
            return Ok(());
        };
        let cause =
            format!("it holds a campaign with {other}; give another folder, or remove this one");
        Err(FileError::bad_input(&self.path, cause))
    }

    /// The folder of a campaign that has been started.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let path = path.as_ref();
        let manifest = path.join(MANIFEST);
        let text = fs::read_to_string(&manifest).map_err(|error| match error.kind() {
            ErrorKind::NotFound => {
                FileError::bad_input(path, "no campaign was started here").with_source(error)
            }
            _ => FileError::bad_input_from(&manifest, error),
        })?;
        let field = |name: &str| text.lines().find_map(|l| Some(l.strip_prefix(name)?.trim()));
        let read = || {
            let version =
                field(HEADING)?.parse().ok().filter(|it| (1..=FORMAT_VERSION).contains(it))?;
            let fingerprint = u64::from_str_radix(field("fingerprint")?, 16).ok()?;
            let tasks = field("tasks")?.parse::<u32>().ok()? as usize;
            let names = text.lines().filter_map(|line| line.strip_prefix(PIPELINE));
            let pipeline_changes = names.map(str::to_owned).collect();
            Some(Self { path: path.into(), version, fingerprint, tasks, pipeline_changes })
        };
        let cause = format!("this is no manifest of a campaign in format 1 to {FORMAT_VERSION}");
        read().ok_or_else(|| FileError::bad_input(&manifest, cause))
    }

    /// Where the folder is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The format that it was written in.
    pub fn version(&self) -> u32 {
        self.version
    }

    /// What tells its campaign from others.
    pub fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    /// The names of the changes that the campaign's program makes to the pipeline.
    pub fn pipeline_changes(&self) -> &[String] {
        &self.pipeline_changes
    }

    /// Reads every task's file. One that is cut short or damaged counts as missing.
    pub fn progress(&self) -> Progress {
        let missing: Vec<_> = (0..self.tasks).filter(|&task| !self.has_task(task)).collect();
        let is_merged = missing.is_empty()
            && [Self::SUMMARY, Self::REPORT].iter().all(|name| self.path.join(name).exists());
        Progress { tasks: self.tasks, missing, is_merged }
    }

    /// Whether this task has a complete and undamaged result.
    pub fn has_task(&self, task: usize) -> bool {
        self.decode_task(task).is_ok()
    }

    /// Stores the result of a task. A folder of an earlier format takes none.
    pub fn write_task(&self, task: usize, observations: &[Observation]) -> Result<(), FileError> {
        if self.version != FORMAT_VERSION {
            let cause = "its results are of an earlier release, and must not be mixed with today's";
            return Err(FileError::bad_input(&self.path, cause));
        }
        let bytes = part::encode(observations, self.seal(task)).ok_or_else(|| {
            FileError::failure(&self.path, "got a curve whose lists differ in length")
        })?;
        self.write(&task_name(task), true, |file| file.write_all(&bytes))
    }

    /// The result of a task.
    pub fn read_task(&self, task: usize) -> Result<Vec<Observation>, FileError> {
        Ok(self.decode_task(task)?.1.into_iter().map(|(observation, _)| observation).collect())
    }

    /// What reads the result of a task one target at a time.
    pub fn task_index(&self, task: usize) -> Result<TaskIndex, FileError> {
        let (form, all) = self.decode_task(task)?;
        let mut records: Vec<_> = all.into_iter().map(|(it, place)| (it.target, place)).collect();
        records.sort_by_key(|record| record.0);
        Ok(TaskIndex { path: self.path.join(task_name(task)), form, records })
    }

    fn decode_task(&self, task: usize) -> Result<(part::Form, part::Records), FileError> {
        let path = self.path.join(task_name(task));
        let bytes = fs::read(&path).map_err(|error| FileError::failure_from(&path, error))?;
        part::decode(&bytes, self.version, self.seal(task))
            .ok_or_else(|| FileError::failure(&path, part::DAMAGED))
    }

    /// Stores the campaign's targets for its jobs.
    pub fn write_roster(&self, roster: &Roster) -> Result<(), FileError> {
        self.write(ROSTER, true, |file| file.write_all(&roster::encode(roster)))
    }

    /// The stored targets; `None` if there are none, or their file is damaged.
    pub fn roster(&self) -> Option<Roster> {
        roster::decode(&fs::read(self.path.join(ROSTER)).ok()?)
    }

    /// Writes a file of text. `name` may lie in a folder of its own.
    pub fn write_text(&self, name: &str, text: &str) -> Result<(), FileError> {
        self.write(name, true, |file| file.write_all(text.as_bytes()))
    }

    /// Writes a light curve as CSV, under a `header` of three names.
    pub fn write_curve(&self, name: &str, header: &str, curve: &Curve) -> Result<(), FileError> {
        self.write(name, false, |file| {
            writeln!(file, "{header}")?;
            let mut points = curve.times_s.iter().zip(&curve.flux).zip(&curve.errors);
            points.try_for_each(|((t, flux), error)| writeln!(file, "{t:.3},{flux:.9},{error:.4e}"))
        })
    }

    /// Writes the flags of a merged curve as CSV, with the number of `cameras` in each point.
    pub fn write_flags(
        &self,
        name: &str,
        curve: &Curve,
        cameras: &[usize],
    ) -> Result<(), FileError> {
        self.write(name, false, |file| {
            writeln!(file, "time_s,flags,cameras")?;
            let mut points = curve.times_s.iter().zip(&curve.flags).zip(cameras);
            points.try_for_each(|((t, flags), cameras)| writeln!(file, "{t:.3},{flags},{cameras}"))
        })
    }

    /// Writes rows of a time and `N` values, in the form of PlatoSim's series.
    pub fn write_series<const N: usize>(
        &self,
        name: &str,
        mut rows: impl Iterator<Item = (f64, [f64; N])>,
    ) -> Result<(), FileError> {
        self.write(name, true, |file| {
            rows.try_for_each(|(time_s, values)| {
                write!(file, "{time_s:.6}")?;
                values.iter().try_for_each(|value| write!(file, " {value:.7}"))?;
                writeln!(file)
            })
        })
    }

    fn seal(&self, task: usize) -> u64 {
        self.fingerprint ^ task as u64
    }

    fn write(
        &self,
        name: &str,
        sync: bool,
        fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<(), FileError> {
        let file = Partial::create(&self.path.join(name))?;
        file.write(sync, |out| Ok(fill(out)?))?;
        file.finish()
    }
}

fn task_name(task: usize) -> String {
    format!("tasks/{}/{task}.bin", task / 1000)
}
