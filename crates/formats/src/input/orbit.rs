//! The spacecraft's orbit, for aberration.

use std::path::Path;

use platocam_core::Series;
use platocam_core::units::PLATO_EPOCH_JD;

use super::series::{Header, Measure, Source};
use super::text::Table;
use super::{limits, series};
use crate::FileError;

const LIGHT_KM_S: f64 = 299_792.458;

/// Reads PlatoSim's orbit file as the velocity in km/s along the J2000 ecliptic axes.
///
/// A row holds an index, the time in seconds, a position, the unit vector of the velocity and the
/// speed in km/s. The index may be left out, as the files' own header does; it and the position are
/// ignored. Times are those of the file: the caller subtracts the configuration's `StartTime`.
///
/// Of rows with equal times the first counts. Units and ends are those of a
/// [`SeriesReader`](super::SeriesReader), and dates count from PLATO's epoch.
pub fn read_orbit(path: impl AsRef<Path>) -> Result<Series<3>, FileError> {
    read_orbit_with_notices(path).map(|(series, _)| series)
}

/// Like [`read_orbit`], and says which units were converted and which rows were left out.
pub fn read_orbit_with_notices(
    path: impl AsRef<Path>,
) -> Result<(Series<3>, Vec<String>), FileError> {
    let path = path.as_ref();
    let mut table = Table::open(path)?;
    let unnamed = usize::from(table.fields().filled_len() == 9);
    let header = Header::of(&mut table, Measure::TimeS, unnamed)?;
    let width: usize = if table.fields().filled_len() == 8 { 8 } else { 9 };
    let labels = (&header, width.saturating_sub(header.columns.len()));
    let columns = [(width - 8, Measure::TimeS), (width - 1, Measure::SpeedKmPerS)];
    let (sources, mut notices) = Source::all_of(&table, labels, columns, PLATO_EPOCH_JD)?;
    let (mut times_s, mut velocities_km_s) = (Vec::new(), Vec::new());
    let (mut repeats, mut first_repeat) = (0, None);
    while table.advance()? {
        let found = table.fields().filled_len();
        if found != width {
            return Err(table.error(format!(
                "this row has {found} columns instead of {width}: an index (optional), the time, \
                 a position (3), the velocity's unit vector (3) and the speed"
            )));
        }
        let time_s = sources[0].read(&mut table)?;
        if times_s.last() == Some(&time_s) {
            repeats += 1;
            first_repeat.get_or_insert(table.line());
            continue;
        }
        series::require_later(&table, time_s, *times_s.last().unwrap_or(&f64::NEG_INFINITY))?;
        let direction =
            [table.number(width - 4)?, table.number(width - 3)?, table.number(width - 2)?];
        let speed_km_s = sources[1].read(&mut table)?;
        let length = direction.iter().map(|part| part * part).sum::<f64>().sqrt();
        if speed_km_s != 0.0 && (length - 1.0).abs() > 0.01 {
            return Err(table.error(format!(
                "the three columns before the speed must be a unit vector, but its length is {length}"
            )));
        }
        if !(0.0..LIGHT_KM_S).contains(&speed_km_s) {
            let cause = format!("the speed must be in [0, {LIGHT_KM_S}) km/s, got {speed_km_s}");
            return Err(table.error(cause));
        }
        limits::push(&mut times_s, time_s)
            .and_then(|()| limits::push(&mut velocities_km_s, direction.map(|d| d * speed_km_s)))
            .map_err(|cause| table.error(cause))?;
    }
    if let Some(line) = first_repeat {
        let cause = format!("rows left out because they repeat a time: {repeats}");
        notices.push(format!("{}: {cause}; the first is on line {line}", path.display()));
    }
    let series = series::named_after(path, times_s, velocities_km_s)?;
    Ok((series::with_held_ends(path, series)?, notices))
}
