//! What the name and the unit of a column say about its numbers.

use super::units::{self, Conversion, Measure};
use crate::input::text::{Column, quoted};

/// A unit that a file states.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Stated {
    /// As the file spells it; empty for a flux that only its name gives away.
    pub unit: String,
    pub conversion: Conversion,
}

/// The unit of a column, from `dmag [mmag]` or from `dmag_mmag`. `None` if it states none.
pub(super) fn stated(column: &Column, measure: Measure) -> Result<Option<Stated>, String> {
    let Column { name, unit } = column;
    let refuse = |cause: String| Err(format!("column {}: {cause}", quoted(name)));
    let has_unit = !unit.is_empty() && !units::is_dimensionless(unit);
    let found = match measure.conversion(unit) {
        _ if measure == Measure::AsWritten => return Ok(None),
        _ if !has_unit => in_name(name, measure),
        Some(conversion) => Some(Stated { unit: unit.clone(), conversion }),
        None => {
            let known = measure.unit_names().1;
            return refuse(format!("the unit {} is not known here; use {known}", quoted(unit)));
        }
    };
    let conversion = found.as_ref().map(|found| found.conversion);
    match (measure, conversion) {
        (Measure::TimeS, _) if names_date(name) => {
            let is_in_days = !has_unit || conversion == measure.conversion("d");
            match (units::date(name), conversion) {
                (_, Some(Conversion::Date { .. })) if has_unit => Ok(found),
                (Some(conversion), _) if is_in_days => {
                    Ok(Some(Stated { unit: name.clone(), conversion }))
                }
                _ => refuse("a date is in days, with an offset such as `BJD - 2457000`".into()),
            }
        }
        (Measure::MagnitudeChange, Some(Conversion::FluxChange { .. } | Conversion::Counts))
            if names_magnitude(name) =>
        {
            refuse("this may be a magnitude or a flux; call it `flux`, or use mmag or µmag".into())
        }
        (Measure::MagnitudeChange, None) if names_flux(name) => {
            let conversion = match names_change(name) {
                true => Conversion::FluxChange { factor: 1.0 },
                false => Conversion::RelativeFlux,
            };
            Ok(Some(Stated { unit: unit.clone(), conversion }))
        }
        _ => Ok(found),
    }
}

/// The unit in `days`, `time_d`, `t/h`, `yawMas` or `time in days since launch`.
fn in_name(name: &str, measure: Measure) -> Option<Stated> {
    let words: Vec<&str> = words(name).collect();
    let last = *words.last()?;
    let hump = last.rfind(char::is_uppercase).filter(|&at| at > 0).map(|at| &last[at..]);
    // A single letter or two may be anything, unless they end the name.
    let earlier = words.iter().rev().copied().filter(|word| word.len() > 2);
    let stated = |unit: &str| {
        // Columns called a, b and c hold no degrees Celsius.
        let is_letter = words.len() == 1 && ["c", "e"].contains(&&*unit.to_lowercase());
        let conversion = measure.conversion(unit).filter(|_| !is_letter)?;
        Some(Stated { unit: unit.to_owned(), conversion })
    };
    let mut candidates = [last].into_iter().chain(hump.filter(|it| it.len() > 2)).chain(earlier);
    candidates.find_map(|unit| stated(unit).filter(|_| !unit.starts_with(char::is_numeric)))
}

pub(super) fn words(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split(|c: char| !c.is_alphanumeric() && !"%°".contains(c)).filter(|word| !word.is_empty())
}

/// Whether a column is called `t`, `time`, `time_d` or the like. A capital T may be a temperature.
pub(super) fn names_time(name: &str) -> bool {
    words(name).next().is_some_and(|first| first == "t" || first.eq_ignore_ascii_case("time"))
}

pub(super) fn names_date(name: &str) -> bool {
    name.split(|c: char| !c.is_alphabetic()).any(|word| units::date(word).is_some())
}

pub(super) fn names_flux(name: &str) -> bool {
    holds(name, &["flux", "df/f"]) && !names_magnitude(name)
}

pub(super) fn names_magnitude(name: &str) -> bool {
    holds(name, &["mag"])
}

/// Whether a flux is called a difference from the usual one.
pub(super) fn names_change(name: &str) -> bool {
    let is_d = ["dflux", "d_flux"].iter().any(|start| name.to_lowercase().starts_with(start));
    is_d || holds(name, &["delta", "δ", "df/f", "change", "deviation"])
}

pub(super) fn names_error(name: &str) -> bool {
    let is_error = |word: &str| word.ends_with("err") || word.ends_with("error");
    words(&name.to_lowercase()).any(is_error) || holds(name, &["sigma", "uncert"])
}

fn holds(name: &str, parts: &[&str]) -> bool {
    let name = name.to_lowercase();
    parts.iter().any(|part| name.contains(part))
}
