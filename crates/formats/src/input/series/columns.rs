//! The columns that are read of a series, each in the unit of its measure.

use platocam_core::units::{DAY_S, J2000_JD};

use super::header::{Header, unplaced_unit};
use super::label::{self, Stated};
use super::units::{Conversion, Measure};
use crate::FileError;
use crate::input::ephemeris::calendar_s;
use crate::input::text::{Column, Table, quoted};

/// Beyond this factor from 1, a column called `flux` is not plainly a relative flux.
const RELATIVE_WITHIN: f64 = 10.0;

/// One column that is read.
#[derive(Clone, Debug)]
pub(in crate::input) struct Source {
    index: usize,
    measure: Measure,
    name: String,
    stated: Option<Stated>,
    /// The Julian date of time 0.
    epoch_jd: f64,
    /// Whether times are written like `2027-01-20T15:30:00`.
    is_calendar: bool,
}

impl Source {
    /// The `columns` of `table`, and notices on their units. The header's labels start at column `first`.
    pub fn all_of(
        table: &Table,
        (header, first): (&Header, usize),
        columns: impl IntoIterator<Item = (usize, Measure)>,
        epoch_jd: f64,
    ) -> Result<(Vec<Self>, Vec<String>), FileError> {
        let label_of = |index: usize| header.columns.get(index.checked_sub(first)?);
        let source = |(index, measure): (usize, Measure)| {
            let column = label_of(index).cloned().unwrap_or_default();
            let is_calendar =
                measure == Measure::TimeS && calendar_s(table.fields().get(index)).is_some();
            let stated = if is_calendar { Ok(None) } else { label::stated(&column, measure) };
            let stated = stated.map_err(|cause| {
                let mut error = table.file_error(cause);
                error.line = header.line;
                error
            })?;
            let name = match column.name.as_str() {
                "" => format!("column {}", index + 1),
                name => quoted(name),
            };
            Ok(Self { index, measure, name, stated, epoch_jd, is_calendar })
        };
        let sources = columns.into_iter().map(source).collect::<Result<Vec<_>, FileError>>()?;
        let taken: Vec<_> = sources.iter().filter_map(Self::taken_as).collect();
        let mut notices = Vec::new();
        if !taken.is_empty() {
            notices.push(table.file_error(format!("took {}", taken.join(", "))).to_string());
        }
        let is_open = |source: &&Self| {
            let has_unit = label_of(source.index).is_some_and(|column| !column.unit.is_empty());
            !has_unit && source.measure != Measure::AsWritten && source.taken_as().is_none()
        };
        let mut measures: Vec<_> = sources.iter().filter(is_open).map(|it| it.measure).collect();
        measures.dedup();
        notices.extend(unplaced_unit(table, header, &measures)?);
        Ok((sources, notices))
    }

    fn conversion(&self) -> Conversion {
        self.stated.as_ref().map_or(Conversion::NONE, |stated| stated.conversion)
    }

    /// What the user should hear, unless the numbers are taken as they are.
    fn taken_as(&self) -> Option<String> {
        let Self { name, epoch_jd, .. } = self;
        if self.is_calendar {
            return Some(format!("{name} as calendar dates, with time 0 at JD {epoch_jd:.6}"));
        }
        let Stated { unit, conversion } = self.stated.as_ref()?;
        Some(match *conversion {
            Conversion::NONE => return None,
            Conversion::Linear { .. } => format!("{name} in {unit}"),
            Conversion::Date { zero_jd } => {
                format!(
                    "{name} as dates on the spacecraft's clock, with time 0 at {:.6}",
                    epoch_jd - zero_jd
                )
            }
            Conversion::FluxChange { factor: 1.0 } => {
                format!("{name} as a relative change of flux")
            }
            Conversion::FluxChange { .. } => format!("{name} as a change of flux in {unit}"),
            Conversion::RelativeFlux => format!("{name} as a relative flux"),
            Conversion::Counts => format!("{name} as a flux in {unit}, relative to its median"),
        })
    }

    /// The number in the table's current row.
    #[inline]
    pub fn read(&self, table: &mut Table) -> Result<f64, FileError> {
        if self.is_calendar {
            let field = table.fields().get(self.index);
            let fault = || table.error(format!("{} is not a date and time", quoted(field)));
            return Ok(calendar_s(field).ok_or_else(fault)? - (self.epoch_jd - J2000_JD) * DAY_S);
        }
        let number = table.number(self.index)?;
        let flux = match self.conversion() {
            Conversion::Linear { zero, factor } => return Ok((number - zero) * factor),
            Conversion::Date { zero_jd } => return Ok((number - (self.epoch_jd - zero_jd)) * DAY_S),
            Conversion::FluxChange { factor } => 1.0 + number * factor,
            Conversion::RelativeFlux | Conversion::Counts => number,
        };
        if flux <= 0.0 {
            let advice = match self.conversion() {
                Conversion::RelativeFlux => "; call a change of flux `dflux` or `flux [ppm]`",
                _ => "",
            };
            let name = &self.name;
            return Err(table.error(format!("{name}: {number} is no flux above zero{advice}")));
        }
        Ok(-2.5 * libm::log10(flux) + 0.0)
    }

    /// Whether [`level`](Self::level) needs all the rows.
    pub fn is_flux(&self) -> bool {
        !matches!(self.conversion(), Conversion::Linear { .. } | Conversion::Date { .. })
    }

    /// The magnitude to subtract from those of a flux. A flux whose level does not suit its label
    /// is refused: 100 % may be the usual flux or twice that.
    pub fn level(&self, mut magnitudes: Vec<f64>) -> Result<f64, String> {
        let middle = magnitudes.len() / 2;
        let median = *magnitudes.select_nth_unstable_by(middle, f64::total_cmp).1;
        let (flux, name) = (libm::exp10(-0.4 * median), &self.name);
        let has_unit = self.stated.as_ref().is_some_and(|stated| !stated.unit.is_empty());
        let is_relative = (1.0 / RELATIVE_WITHIN..=RELATIVE_WITHIN).contains(&flux);
        match self.conversion() {
            Conversion::Counts => Ok(median),
            Conversion::RelativeFlux if !has_unit && !is_relative => Err(format!(
                "{name} is about {flux:.3e}, but a relative flux is about 1; state its unit, as in \
                 `flux [e-]`, `flux [ppm]` or `flux [1]`, or call a change of flux `dflux`"
            )),
            Conversion::FluxChange { .. } if flux > 1.5 && !label::names_change(name) => {
                Err(format!(
                    "{name} would make the star {flux:.2} times as bright; call it `dflux` if it is \
                     a change of flux, or else scale it to 1"
                ))
            }
            _ => Ok(0.0),
        }
    }
}

/// The columns of the time and of the values: the first ones, unless a header says otherwise.
pub(super) fn choose<const N: usize>(
    header: &Header,
    measures: [Measure; N],
) -> Result<(usize, [usize; N]), String> {
    let columns: &[Column] = if header.places_columns { &header.columns } else { &[] };
    let find = |is_it: &dyn Fn(&str) -> bool| columns.iter().position(|column| is_it(&column.name));
    let called = |wanted: &'static str| find(&|name| name.eq_ignore_ascii_case(wanted));
    let starting = |wanted: &'static str| {
        let starts = |name: &str| label::words(name).next().unwrap_or("").to_lowercase() == wanted;
        called(wanted).or_else(|| find(&starts))
    };
    let time = (called("time").or(called("time_s")).or(find(&|name| name == "t")))
        .or_else(|| find(&|name| label::names_date(name) || states_time(name)))
        .unwrap_or(0);
    let light = find(&|name| {
        (label::names_flux(name) || label::names_magnitude(name)) && !label::names_error(name)
    });
    let is_light = measures[..] == [Measure::MagnitudeChange];
    let error_is_second = columns.get(1).is_some_and(|column| label::names_error(&column.name));
    let values = match (N, starting("yaw"), starting("pitch"), starting("roll"), light) {
        (3, Some(yaw), Some(pitch), Some(roll), _) => {
            std::array::from_fn(|k| [yaw, pitch, roll][k])
        }
        (1, .., Some(light)) if is_light && (time != 0 || error_is_second) => [light; N],
        _ if is_light && error_is_second => {
            return Err("column 2 holds errors, and none is called `flux` or `dmag`".to_owned());
        }
        (1, ..) if time == 1 && columns.len() == 2 => [0; N],
        _ if time == 0 => std::array::from_fn(|k| k + 1),
        _ => return Err(format!("the time must be the first column, not column {}", time + 1)),
    };
    if values.contains(&time) {
        return Err("the time must be the first column, or be called `time`".to_owned());
    }
    Ok((time, values))
}

/// Such as `time_d`, but not `t_ccd`.
fn states_time(name: &str) -> bool {
    let stated = label::stated(&Column::of(name, ""), Measure::TimeS);
    label::names_time(name) && matches!(stated, Ok(Some(_)))
}
