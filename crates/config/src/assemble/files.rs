//! Files that keys name: stock files that may be absent, and series that must cover the run.

use std::path::PathBuf;

use platocam::Series;
use platocam_formats::FileError;
use platocam_formats::input::{Measure, SeriesReader};

use super::assembly::{Assembly, Blame};
use super::attitude;
use crate::error::Outcome;
use crate::{Key, Settings};

/// A series that ends this little before the run does has been rounded, which needs no notice.
const ROUNDING_S: f64 = 1e-3;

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

impl Settings {
    /// A reader of series whose dates count from this mission's time 0.
    pub fn series_reader<const N: usize>(&self, measures: [Measure; N]) -> SeriesReader<N> {
        SeriesReader::new(measures).with_epoch_jd(attitude::epoch_jd(self))
    }
}

/// The times of a file, in mission time.
#[derive(Clone, Debug)]
pub(super) struct Extent {
    pub file: String,
    /// Those of its first and last row.
    pub rows_s: (f64, f64),
    /// Those for which it has a value, since its ends may hold.
    pub covered_s: (f64, f64),
}

impl Assembly<'_> {
    /// The series of `key`, which must cover the run.
    pub(super) fn series<const N: usize>(
        &mut self,
        key: Key<PathBuf>,
        measures: [Measure; N],
        until: Until,
    ) -> Outcome<Series<N>> {
        let reader = self.settings.series_reader(measures);
        let file = read(self.settings, key, |path| reader.read(path))?;
        self.notices.extend(file.notices);
        self.require_cover(key, &self.extent_of(&file.series), until)?;
        Ok(file.series)
    }

    pub(super) fn extent_of<const N: usize>(&self, series: &Series<N>) -> Extent {
        let covered_s = series.covered_s(self.setup.timing());
        Extent { file: series.name().to_owned(), rows_s: series.span_s(), covered_s }
    }

    /// Blames `key` unless a file covers the run.
    pub(super) fn require_cover(
        &mut self,
        key: Key<PathBuf>,
        extent: &Extent,
        until: Until,
    ) -> Outcome<()> {
        let notice = self.cover(extent, until).map_err(|cause| self.settings.error(key, cause))?;
        self.notices.extend(notice);
        Ok(())
    }

    /// Fails, saying how many exposures would fit, unless a file covers the run.
    /// Returns a notice if that takes its last value beyond its time.
    pub(super) fn cover(&self, extent: &Extent, until: Until) -> Result<Option<String>, String> {
        let Extent { file, rows_s: (first_s, last_s), covered_s } = extent;
        let (timing, exposures) = (self.setup.timing(), &self.exposures);
        let (from, to) = match until {
            Until::Start => (0.0, 0.0),
            Until::Middle => (0.5, 0.5),
            Until::End => (0.0, 1.0),
        };
        let start_s = timing.start_s(exposures.start);
        let (from_s, to_s) = (start_s + from * timing.exposure_s(), to * timing.exposure_s());
        let end_s = timing.start_s(exposures.end - 1) + to_s;
        if covered_s.0 <= from_s && end_s <= covered_s.1 {
            let held_s = end_s - last_s;
            return Ok((held_s > ROUNDING_S).then(|| {
                format!("{file} ends at {last_s:.3} s; its last value holds for {held_s:.3} s more")
            }));
        }
        let fitting = if covered_s.0 <= from_s {
            ((covered_s.1 - to_s - start_s) / timing.cycle_s() + 1.0) as u64
        } else {
            0
        };
        Err(format!(
            "{file} covers {first_s} s to {last_s} s, but the run needs {from_s:.3} s to {end_s:.3} s: \
             {fitting} exposures fit, of {}",
            exposures.end - exposures.start,
        ))
    }
}
