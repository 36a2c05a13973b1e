//! The places of the spacecraft, the Sun and the Moon, for stray light.

use std::path::Path;

use platocam_core::units::J2000_JD;
use platocam_core::{Check, ParameterError, Series};

use super::series::{Header, Measure, Source};
use super::text::{Table, quoted};
use super::{limits, series};
use crate::FileError;

/// The columns of x, y and z of the spacecraft, the Sun and the Moon, from 0.
const POSITIONS: [usize; 9] = [3, 4, 5, 7, 8, 9, 11, 12, 13];
const FIELDS: usize = 16;
const FORM: &str = "a date and time written as YYYYMMDDThhmmss";

/// Turns `20260718T015614` or `2026-07-18T01:56:14` into seconds after 2000-01-01T12:00:00.
///
/// The calendar is Gregorian, and there are no leap seconds, as in the ephemeris' time scale TDB.
pub fn parse_ephemeris_time(text: &str) -> Result<f64, ParameterError> {
    seconds_of(text.trim())
        .ok_or_else(|| Check::new("ephemeris").refuse("time", quoted(text), FORM))
}

/// Reads PlatoSim's stray-light ephemeris: x, y and z of the spacecraft, the Sun and the Moon,
/// geocentric, equatorial and in km.
///
/// The series' times count from `time0_s`, a result of [`parse_ephemeris_time`]. Times in the file
/// are whole seconds, so rows may share one; the first of them counts.
pub fn read_ephemeris(path: impl AsRef<Path>, time0_s: f64) -> Result<Series<9>, FileError> {
    read_ephemeris_with_notices(path, time0_s).map(|(series, _)| series)
}

/// Like [`read_ephemeris`], and says which units were converted.
pub fn read_ephemeris_with_notices(
    path: impl AsRef<Path>,
    time0_s: f64,
) -> Result<(Series<9>, Vec<String>), FileError> {
    let path = path.as_ref();
    let mut table = Table::open(path)?;
    let header = Header::of(&mut table, Measure::TimeS, 0)?;
    let columns = POSITIONS.map(|index| (index, Measure::LengthKm));
    let (sources, notices) = Source::all_of(&table, (&header, 0), columns, J2000_JD)?;
    let (mut times_s, mut positions_km) = (Vec::new(), Vec::new());
    let needed = table.fields().filled_len().max(FIELDS);
    while table.advance()? {
        let (fields, time) = (table.fields(), table.fields().get(0));
        if !(fields.filled_len()..=fields.len()).contains(&needed) {
            let width = fields.len();
            return Err(
                table.error(format!("{needed} fields are needed, but this row has {width}"))
            );
        }
        let Some(time_s) = seconds_of(time).map(|time_s| time_s - time0_s) else {
            return Err(table.error(format!("column 1: {} is not {FORM}", quoted(time))));
        };
        let before_s = *times_s.last().unwrap_or(&f64::NEG_INFINITY);
        if time_s < before_s {
            return Err(table.error(format!("{time} is earlier than the row before")));
        }
        let mut row = [0.0; 9];
        for (value, source) in row.iter_mut().zip(&sources) {
            *value = source.read(&mut table)?;
        }
        if time_s != before_s {
            limits::push(&mut times_s, time_s)
                .and_then(|()| limits::push(&mut positions_km, row))
                .map_err(|cause| table.error(cause))?;
        }
    }
    let series = series::named_after(path, times_s, positions_km)?;
    Ok((series::with_held_ends(path, series)?, notices))
}

/// Like [`parse_ephemeris_time`], with decimals of a second and a final `Z`.
pub(super) fn calendar_s(text: &str) -> Option<f64> {
    let text = text.strip_suffix('Z').unwrap_or(text);
    let (whole, decimals) = text.split_once('.').unwrap_or((text, "0"));
    let is_digits = decimals.bytes().all(|byte| byte.is_ascii_digit());
    Some(seconds_of(whole).filter(|_| is_digits)? + format!("0.{decimals}").parse::<f64>().ok()?)
}

fn seconds_of(text: &str) -> Option<f64> {
    let (date, clock) = text.split_once(['T', 't', ' '])?;
    let digits = |text: &str, mark: char, count: usize| {
        let digits = text.replace(mark, "");
        let is_plain = digits.len() == count && digits.bytes().all(|byte| byte.is_ascii_digit());
        let number: i64 = digits.parse().ok().filter(|_| is_plain)?;
        Some((number / 10_000, number / 100 % 100, number % 100))
    };
    let ((year, month, day), (hour, minute, second)) =
        (digits(date, '-', 8)?, digits(clock, ':', 6)?);
    let is_day = (1..=12).contains(&month)
        && day >= 1
        && day <= days_before(year, month + 1) - days_before(year, month);
    if !is_day || hour > 23 || minute > 59 || second > 59 {
        return None;
    }
    let days = days_before(year, month) + day - 1 - days_before(2000, 1);
    Some((days * 86_400 + (hour - 12) * 3600 + minute * 60 + second) as f64)
}

/// Days from a fixed date to the first of a month. Years start in March, which puts leap days last.
fn days_before(year: i64, month: i64) -> i64 {
    let (year, month) = if month < 3 { (year + 399, month + 9) } else { (year + 400, month - 3) };
    365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5
}
