//! Files that keys name: stock files that may be absent, and series that must cover the run.

use std::path::{Path, PathBuf};

use platocam::Series;
use platocam_formats::FileError;
use platocam_formats::input::read_series;

use super::assembly::{Assembly, Blame};
use crate::error::Outcome;
use crate::{Key, Settings};

/// How much of each exposure a series must cover.
#[derive(Clone, Copy, Debug)]
pub(super) enum Until {
    Start,
    Middle,
    End,
}

/// Reads the file of `key`, and blames that key for its faults.
pub(super) fn read<T>(
    settings: &Settings,
    key: Key<PathBuf>,
    reader: impl FnOnce(PathBuf) -> Result<T, FileError>,
) -> Outcome<T> {
    reader(settings.get(key)?).blame(settings, key)
}

/// Like [`read`], but `None` if the file is absent and has the name of one of PlatoSim's `stock`.
pub(super) fn read_unless_stock<T>(
    settings: &Settings,
    (key, stock): (Key<PathBuf>, &[&str]),
    (built_in, notices): (&str, &mut Vec<String>),
    reader: impl FnOnce(PathBuf) -> Result<T, FileError>,
) -> Outcome<Option<T>> {
    let path = settings.get(key)?;
    let is_stock = path.file_name().is_some_and(|name| stock.iter().any(|stock| name == *stock));
    // A link that leads nowhere is present, and its user should hear of that.
    if !is_stock || path.symlink_metadata().is_ok() {
        return read(settings, key, reader).map(Some);
    }
    if settings.is_given(key) {
        notices.push(format!(
            "{}: {} is absent, so the built-in {built_in} is used",
            key.path(),
            path.display()
        ));
    }
    Ok(None)
}

impl Assembly<'_> {
    /// The series of `key`, which must cover the run.
    pub(super) fn series<const N: usize>(
        &self,
        key: Key<PathBuf>,
        until: Until,
    ) -> Outcome<Series<N>> {
        let series = read(self.settings, key, read_series::<N>)?;
        self.require_cover(key, Path::new(series.name()), series.span_s(), until)?;
        Ok(series)
    }

    /// Fails, saying how many exposures would fit, unless a file's times cover the run.
    pub(super) fn require_cover(
        &self,
        key: Key<PathBuf>,
        file: &Path,
        (first_s, last_s): (f64, f64),
        until: Until,
    ) -> Outcome<()> {
        let (timing, exposures) = (self.setup.timing(), &self.exposures);
        let (from, to) = match until {
            Until::Start => (0.0, 0.0),
            Until::Middle => (0.5, 0.5),
            Until::End => (0.0, 1.0),
        };
        let start_s = timing.start_s(exposures.start);
        let (from_s, to_s) = (start_s + from * timing.exposure_s(), to * timing.exposure_s());
        let end_s = timing.start_s(exposures.end - 1) + to_s;
        if first_s <= from_s && end_s <= last_s {
            return Ok(());
        }
        let fitting = if first_s <= from_s {
            ((last_s - to_s - start_s) / timing.cycle_s() + 1.0) as u64
        } else {
            0
        };
        let cause = format!(
            "{} covers {first_s} s to {last_s} s, but the run needs {from_s:.3} s to {end_s:.3} s: \
             {fitting} exposures fit, of {}",
            file.display(),
            exposures.end - exposures.start,
        );
        Err(self.settings.error(key, cause))
    }
}
