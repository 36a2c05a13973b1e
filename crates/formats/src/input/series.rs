//! Quantities against time: jitter, drift, temperatures, variability and the like.

use std::ops::RangeInclusive;
use std::path::Path;

use platocam_core::Series;

use super::limits;
use super::text::{Column, Table, quoted};
use crate::FileError;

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
}

/// Reads rows of a time in seconds and `N` values; further columns are ignored.
///
/// There must be two rows or more, at increasing times. A header may put `time`, `yaw`, `pitch` and
/// `roll` in any order. The series is named after `path`.
pub fn read_series<const N: usize>(path: impl AsRef<Path>) -> Result<Series<N>, FileError> {
    Ok(scan(path.as_ref(), &(f64::NEG_INFINITY..=f64::INFINITY))?.series)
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
    match search(path.as_ref(), &span_s) {
        Ok(Some(span)) => Ok(span),
        // Only reading from the top can tell the line of a fault.
        Err(error) if error.is_bad_input => scan(path.as_ref(), &span_s),
        Ok(None) => scan(path.as_ref(), &span_s),
        Err(error) => Err(error),
    }
}

fn scan<const N: usize>(
    path: &Path,
    span_s: &RangeInclusive<f64>,
) -> Result<SeriesSpan<N>, FileError> {
    let mut samples = Samples::<N>::open(path)?;
    let opening = samples.first_two()?;
    let series = samples.collect(path, opening, span_s)?;
    while samples.next()?.is_some() {}
    Ok(span_of(series, opening, samples.time_s))
}

/// Returns `None` if the file is too small to search, or cannot be searched.
fn search<const N: usize>(
    path: &Path,
    span_s: &RangeInclusive<f64>,
) -> Result<Option<SeriesSpan<N>>, FileError> {
    if !path.is_file() {
        return Ok(None);
    }
    let mut samples = Samples::<N>::open(path)?;
    let length = samples.table.seekable_length().unwrap_or(0);
    if length < 4 * NEAR_BYTES {
        return Ok(None);
    }
    let opening = samples.first_two()?;

    samples.seek(length - NEAR_BYTES)?;
    let Some(_) = samples.next()? else { return Ok(None) };
    while samples.next()?.is_some() {}
    let last_time_s = samples.time_s;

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
        samples = Samples::open(path)?;
    } else {
        samples.seek(low)?;
    }
    let start = samples.first_two()?;
    let series = samples.collect(path, start, span_s)?;
    Ok((series.span_s().1 <= last_time_s).then(|| span_of(series, opening, last_time_s)))
}

fn span_of<const N: usize>(
    series: Series<N>,
    [(first_time_s, _), (second_time_s, _)]: [Sample<N>; 2],
    last_time_s: f64,
) -> SeriesSpan<N> {
    SeriesSpan { series, first_time_s, last_time_s, first_spacing_s: second_time_s - first_time_s }
}

type Sample<const N: usize> = (f64, [f64; N]);

struct Samples<const N: usize> {
    table: Table,
    /// The columns of the time and of the values, and how many columns that takes.
    time: usize,
    values: [usize; N],
    width: usize,
    /// The time of the row that was read last.
    time_s: f64,
}

impl<const N: usize> Samples<N> {
    fn open(path: &Path) -> Result<Self, FileError> {
        let mut table = Table::open(path)?;
        let mut header = table.by_position();
        // As for PlatoSim, a comment such as "# jitter against time" places no column.
        if table.headings().iter().all(|heading| heading.is_comment) {
            header.truncate(1);
        }
        let (time, values) = choose_columns(&header).map_err(|cause| table.file_error(cause))?;
        let width = values.into_iter().fold(time, usize::max) + 1;
        Ok(Self { table, time, values, width, time_s: f64::NEG_INFINITY })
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
        let time_s = table.number(self.time)?;
        require_later(table, time_s, self.time_s)?;
        let mut values = [0.0; N];
        for (value, column) in values.iter_mut().zip(self.values) {
            *value = table.number(column)?;
        }
        self.time_s = time_s;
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
        named_after(path, times_s, values)
    }
}

/// The columns of the time and of the values: the first ones, unless a header says otherwise.
fn choose_columns<const N: usize>(header: &[Column]) -> Result<(usize, [usize; N]), String> {
    let find = |name: &str| header.iter().position(|column| column.name.eq_ignore_ascii_case(name));
    // A capital T may be a temperature.
    let small_t = header.iter().position(|column| column.name == "t");
    let time = find("time").or(find("time_s")).or(small_t).unwrap_or(0);
    let unit = header.get(time).map(|column| column.unit.to_lowercase()).unwrap_or_default();
    if "d day days h hour hours min ms yr bjd mjd jd".split(' ').any(|other| other == unit) {
        return Err(format!("the time must be in seconds, not in {}", quoted(&unit)));
    }
    let values = match (N, find("yaw"), find("pitch"), find("roll")) {
        (3, Some(yaw), Some(pitch), Some(roll)) => std::array::from_fn(|k| [yaw, pitch, roll][k]),
        (1, ..) if time == 1 && header.len() == 2 => [0; N],
        _ if time == 0 => std::array::from_fn(|k| k + 1),
        _ => return Err(format!("the time must be the first column, not column {}", time + 1)),
    };
    if values.contains(&time) {
        return Err("the time must be the first column, or be called `time`".to_owned());
    }
    Ok((time, values))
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
