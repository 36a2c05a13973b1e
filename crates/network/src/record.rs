//! What a loop has done, as configurations that do it again without a network.

use std::ops::{ControlFlow, Range};
use std::path::{Path, PathBuf};

use platocam_config::keys::{observing_parameters as observing, platform};
use platocam_config::{Destination, Run, Settings, Written};

use crate::Outcome;
use crate::view::View;

/// Consecutive exposures with one view.
#[derive(Debug)]
struct Stint {
    view: View,
    exposures: Range<u64>,
}

/// The exposures that have been made.
#[derive(Debug, Default)]
pub(crate) struct Record(Vec<Stint>);

impl Record {
    pub fn add(&mut self, number: u64, view: View) {
        match self.0.last_mut() {
            Some(stint) if stint.view == view => stint.exposures.end = number + 1,
            _ => self.0.push(Stint { view, exposures: number..number + 1 }),
        }
    }

    pub fn exposures(&self) -> u64 {
        self.0.iter().map(|stint| stint.exposures.end - stint.exposures.start).sum()
    }

    /// Simulates each stint into a file of its own. Returns the files, and notices on their layout.
    ///
    /// A file holds one window and announces its length, neither of which a loop knows beforehand.
    /// Running again gives the same pixels, and a stored configuration that reproduces them.
    pub fn write(
        &self,
        mut settings: Settings,
        jitter_file: Option<&Path>,
        (path, overwrite): (&Path, bool),
        assemble: impl Fn(Settings) -> Outcome<Run>,
    ) -> Outcome<(Vec<PathBuf>, Vec<String>)> {
        if let Some(file) = jitter_file {
            settings.set_value(platform::USE_JITTER, true)?;
            settings.set_value(platform::JITTER_SOURCE, "FromFile".to_owned())?;
            settings.set_value(platform::JITTER_FILE_NAME, file.to_owned())?;
        }
        let (mut files, mut all_notices) = (Vec::new(), Vec::new());
        for Stint { view, exposures } in &self.0 {
            let mut settings = view.applied_to(&settings)?;
            settings.set_value(observing::BEGIN_EXPOSURE_NR, exposures.start as usize)?;
            settings.set_value(observing::NUM_EXPOSURES, exposures.clone().count())?;
            let file =
                if files.is_empty() { path.to_owned() } else { later(path, exposures.start) };
            let destination = Destination::new(&file).with_overwrite(overwrite);
            let written = assemble(settings)?.write(destination, |_| ControlFlow::Continue(()))?;
            if let Written::Whole { notices, .. } = written {
                all_notices.extend(notices);
            }
            files.push(file);
        }
        Ok((files, all_notices))
    }
}

/// `run.hdf5` and `jitter.txt` give `run_jitter.txt`.
pub(crate) fn beside(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("_{ending}"));
    path.with_file_name(name)
}

fn later(path: &Path, first_exposure: u64) -> PathBuf {
    beside(path, &format!("from{first_exposure}.hdf5"))
}

/// The existing files that a loop which writes to `path` might want to write too.
pub(crate) fn in_the_way(path: &Path, window_moves: bool) -> Vec<PathBuf> {
    let first = path.symlink_metadata().is_ok().then(|| path.to_owned());
    let later = window_moves.then(|| of_later_windows(path)).flatten();
    first.into_iter().chain(later.unwrap_or_default()).collect()
}

fn of_later_windows(path: &Path) -> Option<Vec<PathBuf>> {
    let start = beside(path, "from");
    let (folder, start) = (start.parent()?, start.file_name()?.to_str()?);
    let is_later = |name: &str| {
        let number = name.strip_prefix(start).and_then(|rest| rest.strip_suffix(".hdf5"));
        number.is_some_and(|number| number.parse::<u64>().is_ok())
    };
    let entries = folder.read_dir().ok()?.flatten();
    let later = entries.filter(|it| it.file_name().to_str().is_some_and(is_later));
    Some(later.map(|it| it.path()).collect())
}
