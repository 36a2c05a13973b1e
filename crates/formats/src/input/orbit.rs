//! The spacecraft's orbit, for aberration.

use std::path::Path;

use platocam_core::Series;

use super::text::Table;
use super::{limits, series};
use crate::FileError;

const LIGHT_KM_S: f64 = 299_792.458;

/// Reads PlatoSim's orbit file as the velocity in km/s along the J2000 ecliptic axes.
///
/// A row holds an index, the time in seconds, a position, the unit vector of the velocity and the
/// speed in km/s. The index may be left out, as the files' own header does; it and the position are
/// ignored. Times are those of the file: the caller subtracts the configuration's `StartTime`.
pub fn read_orbit(path: impl AsRef<Path>) -> Result<Series<3>, FileError> {
    let mut table = Table::open(path.as_ref())?;
    table.by_position();
    let width = if table.fields().filled_len() == 8 { 8 } else { 9 };
    let (mut times_s, mut velocities_km_s) = (Vec::new(), Vec::new());
    while table.advance()? {
        let found = table.fields().filled_len();
        if found != width {
            return Err(table.error(format!(
                "this row has {found} columns instead of {width}: an index (optional), the time, \
                 a position (3), the velocity's unit vector (3) and the speed"
            )));
        }
        let time_s = table.number(width - 8)?;
        series::require_later(&table, time_s, *times_s.last().unwrap_or(&f64::NEG_INFINITY))?;
        let direction =
            [table.number(width - 4)?, table.number(width - 3)?, table.number(width - 2)?];
        let speed_km_s = table.number(width - 1)?;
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
    series::named_after(path.as_ref(), times_s, velocities_km_s)
}
