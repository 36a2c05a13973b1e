//! Quantities against time: jitter, drift, temperatures, variability and the like.

mod columns;
mod header;
mod label;
mod units;

use std::ops::RangeInclusive;
use std::path::Path;

use platocam_core::Series;
use platocam_core::units::PLATO_EPOCH_JD;

pub(super) use columns::Source;
pub(super) use header::Header;
pub use units::Measure;

use super::limits;
use super::text::Table;
use crate::FileError;

/// Times may miss by this share of a step through rounding, and by at most a millionth of a day.
const ROUNDING_SHARE: f64 = 0.01;
const MOST_ROUNDING_S: f64 = 0.0864;
/// Two rows further apart than a normal camera's cycle, rounding apart, give a span and not a step.
const MOST_LONE_STEP_S: f64 = 25.0 + MOST_ROUNDING_S;
const ALL_TIMES: RangeInclusive<f64> = f64::NEG_INFINITY..=f64::INFINITY;

/// Searching stops when the sought row lies within this many bytes.
const NEAR_BYTES: u64 = 1 << 14;

/// Part of a series, and what is known of the whole file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SeriesSpan<const N: usize> {
    /// From the last sample at or before the span's start to the first at or after its end. Where
    /// the file does not reach that far, the series ends where the file does. It has two samples or more.
    pub series: Series<N>,
    /// The time of the file's first row.
    pub first_time_s: f64,
    /// The time of the file's last row.
    pub last_time_s: f64,
    /// The time between the file's first two rows.
    pub first_spacing_s: f64,
    /// What the user should hear, such as the units that were converted. Each names the file.
    pub notices: Vec<String>,
}

/// Reads series of `N` values, and converts the units that a file states.
///
/// A unit may stand in a header (`time [d]`, `yaw_mas`), in a row of units, or in the declarations
/// of ECSV or IPAC. Without one, a column is in the unit of its [`Measure`]. An unknown one is refused.
///
/// The last value [holds](Series::with_hold_s) for one more step, and both ends allow for rounding.
///
/// ```
/// use platocam_formats::input::{Measure, SeriesReader};
///
/// # let file = tempfile::NamedTempFile::new()?;
/// std::fs::write(&file, "time [h],dmag [mmag]\n0,0\n2,500\n")?;
/// let read = SeriesReader::new([Measure::MagnitudeChange]).read(&file)?;
/// assert_eq!(read.series.at(3600.0), [0.25]);
/// assert!(read.notices[0].ends_with(r#"took "time" in h, "dmag" in mmag"#));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct SeriesReader<const N: usize> {
    axis: Measure,
    measures: [Measure; N],
    epoch_jd: f64,
}

impl<const N: usize> SeriesReader<N> {
    /// A reader of a time and these values. Dates count from PLATO's epoch.
    pub fn new(measures: [Measure; N]) -> Self {
        Self { axis: Measure::TimeS, measures, epoch_jd: PLATO_EPOCH_JD }
    }

    /// Lets dates count from this Julian date.
    pub fn with_epoch_jd(self, epoch_jd: f64) -> Self {
        Self { epoch_jd, ..self }
    }

    /// Takes this in the place of the time, as the frequency of a table of modes.
    pub fn with_axis(self, axis: Measure) -> Self {
        Self { axis, ..self }
    }

    /// Reads a whole file, of which [`read_series`] describes the rows.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<SeriesSpan<N>, FileError> {
        self.read_span(path, ALL_TIMES)
    }

    /// Reads the part that interpolation within `span_s` needs, as [`read_series_span`] does.
    /// A flux is read whole, since its median counts.
    pub fn read_span(
        &self,
        path: impl AsRef<Path>,
        span_s: RangeInclusive<f64>,
    ) -> Result<SeriesSpan<N>, FileError> {
        let path = path.as_ref();
        let (mut span, last_step_s) = self.find(path, &span_s)?;
        let (first_s, last_s) = span.series.span_s();
        let has_two_rows = span.first_spacing_s == span.last_time_s - span.first_time_s;
        let (before_s, after_s) = hold_s([span.first_spacing_s, last_step_s], has_two_rows);
        let before_s = if first_s == span.first_time_s { before_s } else { 0.0 };
        let after_s = if last_s == span.last_time_s { after_s } else { 0.0 };
        span.series = (span.series.with_hold_s(before_s, after_s))
            .map_err(|error| FileError::bad_input_from(path, error))?;
        Ok(span)
    }

    fn find(&self, path: &Path, span_s: &RangeInclusive<f64>) -> Result<Found<N>, FileError> {
        if *span_s == ALL_TIMES {
            return scan(self, path, span_s);
        }
        match search(self, path, span_s) {
            Ok(Some(found)) => Ok(found),
            // Only reading from the top can tell the line of a fault.
            Err(error) if error.is_bad_input => scan(self, path, span_s),
            Ok(None) => scan(self, path, span_s),
            Err(error) => Err(error),
        }
    }
}

/// A span, and the time between the file's last two rows.
type Found<const N: usize> = (SeriesSpan<N>, f64);

/// How long a file's first value holds before its time, and its last after its time.
fn hold_s([first_step_s, last_step_s]: [f64; 2], has_two_rows: bool) -> (f64, f64) {
    let step_s = first_step_s.min(last_step_s);
    let rounding_s = (ROUNDING_SHARE * step_s).min(MOST_ROUNDING_S);
    let is_span = has_two_rows && step_s > MOST_LONE_STEP_S;
    (rounding_s, if is_span { rounding_s } else { step_s + rounding_s })
}

/// A whole series whose ends hold as those of a [`SeriesReader`] do.
pub(super) fn with_held_ends<const N: usize>(
    path: &Path,
    series: Series<N>,
) -> Result<Series<N>, FileError> {
    let (times_s, rows) = (series.times_s(), series.times_s().len());
    let steps_s = [times_s[1] - times_s[0], times_s[rows - 1] - times_s[rows - 2]];
    let (before_s, after_s) = hold_s(steps_s, rows == 2);
    series.with_hold_s(before_s, after_s).map_err(|error| FileError::bad_input_from(path, error))
}

/// Reads rows of a time and `N` values; further columns are ignored.
///
/// The time is converted to seconds. The values are as the file has them: to convert their units
/// too, say what they are to a [`SeriesReader`].
///
/// There must be two rows or more, at increasing times. A header may put `time`, `yaw`, `pitch` and
/// `roll` in any order. The series is named after `path`.
pub fn read_series<const N: usize>(path: impl AsRef<Path>) -> Result<Series<N>, FileError> {
    Ok(read_series_span(path, ALL_TIMES)?.series)
}

/// Reads the part of a [`read_series`] file that interpolation within `span_s` needs.
///
/// The part is found by bisection, so the size of the file hardly matters, and rows far from the span
/// are not checked. Files in gzip or UTF-16 are read through, in constant memory. A file that does
/// not cover the span is no error here: compare with the first and the last time of the result.
pub fn read_series_span<const N: usize>(
    path: impl AsRef<Path>,
    span_s: RangeInclusive<f64>,
) -> Result<SeriesSpan<N>, FileError> {
    Ok(SeriesReader::new([Measure::AsWritten; N]).find(path.as_ref(), &span_s)?.0)
}

fn scan<const N: usize>(
    reader: &SeriesReader<N>,
    path: &Path,
    span_s: &RangeInclusive<f64>,
) -> Result<Found<N>, FileError> {
    let mut samples = Samples::open(reader, path)?;
    let opening = samples.first_two()?;
    let span_s = if samples.has_flux() { &ALL_TIMES } else { span_s };
    let series = samples.collect(path, opening, span_s)?;
    while samples.next()?.is_some() {}
    Ok((span_of(series, opening, samples.time_s, samples.notices), samples.step_s))
}

/// Returns `None` if the file is too small to search, or cannot be searched.
fn search<const N: usize>(
    reader: &SeriesReader<N>,
    path: &Path,
    span_s: &RangeInclusive<f64>,
) -> Result<Option<Found<N>>, FileError> {
    if !path.is_file() {
        return Ok(None);
    }
    let mut samples = Samples::open(reader, path)?;
    let length = samples.table.seekable_length().unwrap_or(0);
    if length < 4 * NEAR_BYTES || samples.has_flux() {
        return Ok(None);
    }
    let opening = samples.first_two()?;

    samples.seek(length - NEAR_BYTES)?;
    samples.first_two()?;
    while samples.next()?.is_some() {}
    let (last_time_s, last_step_s) = (samples.time_s, samples.step_s);

    let (mut low, mut high) = (0, length - NEAR_BYTES);
    let (mut low_s, mut high_s) = (opening[0].0, last_time_s);
    // A late run asks for many spans before its file begins, one for each earlier mask.
    let is_at_top = *span_s.start() <= opening[0].0;
    while !is_at_top && high - low > NEAR_BYTES {
        let middle = low.midpoint(high);
        samples.seek(middle)?;
        match samples.next()? {
            Some((time_s, _)) if time_s < low_s || time_s > high_s => return Ok(None),
            Some((time_s, _)) if time_s <= *span_s.start() => (low, low_s) = (middle, time_s),
            Some((time_s, _)) => (high, high_s) = (middle, time_s),
            None => return Ok(None),
        }
    }
    if low == 0 {
        samples = Samples::open(reader, path)?;
    } else {
        samples.seek(low)?;
    }
    let start = samples.first_two()?;
    let series = samples.collect(path, start, span_s)?;
    let is_in_order = series.span_s().1 <= last_time_s;
    Ok(is_in_order.then(|| (span_of(series, opening, last_time_s, samples.notices), last_step_s)))
}

fn span_of<const N: usize>(
    series: Series<N>,
    [(first_time_s, _), (second_time_s, _)]: [Sample<N>; 2],
    last_time_s: f64,
    notices: Vec<String>,
) -> SeriesSpan<N> {
    let first_spacing_s = second_time_s - first_time_s;
    SeriesSpan { series, first_time_s, last_time_s, first_spacing_s, notices }
}

type Sample<const N: usize> = (f64, [f64; N]);

struct Samples<const N: usize> {
    table: Table,
    time: Source,
    values: Vec<Source>,
    /// How many columns a row needs.
    width: usize,
    notices: Vec<String>,
    /// The time of the row that was read last, and how long after the row before that is.
    time_s: f64,
    step_s: f64,
}

impl<const N: usize> Samples<N> {
    fn open(reader: &SeriesReader<N>, path: &Path) -> Result<Self, FileError> {
        let mut table = Table::open(path)?;
        let header = Header::of(&mut table, reader.axis, 0)?;
        let (time, values) =
            columns::choose(&header, reader.measures).map_err(|cause| table.file_error(cause))?;
        let width = values.into_iter().fold(time, usize::max) + 1;
        let columns =
            [(time, reader.axis)].into_iter().chain(values.into_iter().zip(reader.measures));
        let (mut values, notices) = Source::all_of(&table, (&header, 0), columns, reader.epoch_jd)?;
        let time = values.remove(0);
        Ok(Self { table, time, values, width, notices, time_s: f64::NEG_INFINITY, step_s: 0.0 })
    }

    fn has_flux(&self) -> bool {
        self.values.iter().any(Source::is_flux)
    }

    fn seek(&mut self, offset: u64) -> Result<(), FileError> {
        self.time_s = f64::NEG_INFINITY;
        self.table.seek(offset)
    }

    fn next(&mut self) -> Result<Option<Sample<N>>, FileError> {
        let table = &mut self.table;
        if !table.advance()? {
            return Ok(None);
        }
        let (needed, width) = (self.width, table.fields().len());
        if width < needed {
            return Err(table.error(format!(
                "{needed} columns are needed (the time and {N} more), but this row has {width}"
            )));
        }
        let time_s = self.time.read(table)?;
        require_later(table, time_s, self.time_s)?;
        let mut values = [0.0; N];
        for (value, source) in values.iter_mut().zip(&self.values) {
            *value = source.read(table)?;
        }
        (self.time_s, self.step_s) = (time_s, time_s - self.time_s);
        Ok(Some((time_s, values)))
    }

    fn first_two(&mut self) -> Result<[Sample<N>; 2], FileError> {
        match (self.next()?, self.next()?) {
            (Some(first), Some(second)) => Ok([first, second]),
            _ => Err(self.table.file_error(TOO_SHORT)),
        }
    }

    /// Reads on from the two samples of `start` to the end of the span.
    fn collect(
        &mut self,
        path: &Path,
        start: [Sample<N>; 2],
        span_s: &RangeInclusive<f64>,
    ) -> Result<Series<N>, FileError> {
        let (mut times_s, mut values): (Vec<_>, Vec<_>) = start.into_iter().unzip();
        while self.time_s < *span_s.end() || self.time_s <= *span_s.start() {
            let Some((time_s, sample)) = self.next()? else { break };
            if times_s[1] <= *span_s.start() {
                times_s.remove(0);
                values.remove(0);
            }
            limits::push(&mut times_s, time_s)
                .and_then(|()| limits::push(&mut values, sample))
                .map_err(|cause| self.table.error(cause))?;
        }
        for (k, source) in self.values.iter().enumerate().filter(|(_, source)| source.is_flux()) {
            let level = source.level(values.iter().map(|sample| sample[k]).collect());
            let level = level.map_err(|cause| self.table.file_error(cause))?;
            values.iter_mut().for_each(|sample| sample[k] -= level);
        }
        named_after(path, times_s, values)
    }
}

const TOO_SHORT: &str = "a series needs at least two rows";

pub(super) fn require_later(table: &Table, time_s: f64, before_s: f64) -> Result<(), FileError> {
    if time_s > before_s {
        return Ok(());
    }
    Err(table.error(format!("times must increase, but {time_s} s follows {before_s} s")))
}

pub(super) fn named_after<const N: usize>(
    path: &Path,
    times_s: Vec<f64>,
    values: Vec<[f64; N]>,
) -> Result<Series<N>, FileError> {
    if times_s.len() < 2 {
        return Err(FileError::bad_input(path, TOO_SHORT));
    }
    Series::new(&path.display().to_string(), times_s, values)
        .map_err(|error| FileError::bad_input_from(path, error))
}
