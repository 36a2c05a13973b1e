use std::io::Write;
use std::path::Path;

use super::{Moment, Subject};
use crate::FileError;
use crate::fits::{Field, Header, Number, fill_block};
use crate::partial::Partial;

/// A light curve with any columns. In FITS they follow `TIME` and `MISSION_TIME`, and in CSV `time_s`.
#[derive(Clone, Debug, PartialEq)]
pub struct CurveTable {
    moments: Vec<Moment>,
    columns: Vec<Column>,
}

#[derive(Clone, Debug, PartialEq)]
struct Column {
    name: String,
    unit: String,
    number: Number,
    values: Vec<f64>,
}

impl CurveTable {
    /// One with a row for each of these moments.
    pub fn new(moments: impl IntoIterator<Item = Moment>) -> Self {
        Self { moments: moments.into_iter().collect(), columns: Vec::new() }
    }

    /// Adds a column. Its name consists of ASCII letters, digits and `_`, and a missing value is NaN.
    pub fn with_numbers(
        self,
        name: &str,
        unit: &str,
        values: impl IntoIterator<Item = f64>,
    ) -> Self {
        self.with(name, unit, Number::F64, values.into_iter().collect())
    }

    /// Adds a column of whole numbers.
    pub fn with_counts(self, name: &str, values: impl IntoIterator<Item = u16>) -> Self {
        self.with(name, "", Number::I32, values.into_iter().map(f64::from).collect())
    }

    fn with(mut self, name: &str, unit: &str, number: Number, values: Vec<f64>) -> Self {
        self.columns.push(Column { name: name.into(), unit: unit.into(), number, values });
        self
    }

    /// Writes it as FITS. lightkurve needs a column `flux`.
    pub fn write_fits(&self, path: impl AsRef<Path>, subject: &Subject) -> Result<(), FileError> {
        let ends = self.ends(path.as_ref())?;
        let times =
            [Field::new("TIME", Number::F64, "d"), Field::new("MISSION_TIME", Number::F64, "s")];
        let others = self.columns.iter().map(|it| Field::new(&it.name, it.number, &it.unit));
        let fields: Vec<_> = times.into_iter().chain(others).collect();
        let file = Partial::create(path.as_ref())?;
        file.write(false, |out| {
            // With an `ORIGIN` as well, `lightkurve.read` takes only the missions that it knows.
            let mut headers =
                [Header::primary(8, &[])?, Header::table(&fields, self.moments.len())?];
            headers[1].add_text("EXTNAME", "LIGHTCURVE", "")?;
            for header in &mut headers {
                subject.describe(header, ends)?;
                header.write(out)?;
            }
            for (row, &moment) in self.moments.iter().enumerate() {
                out.write_all(&subject.barycentric_jd(moment).to_be_bytes())?;
                out.write_all(&moment.mission_s.to_be_bytes())?;
                for Column { number, values, .. } in &self.columns {
                    match number {
                        Number::I32 => out.write_all(&(values[row] as i32).to_be_bytes())?,
                        _ => out.write_all(&values[row].to_be_bytes())?,
                    }
                }
            }
            fill_block(out, self.moments.len() * fields.iter().map(Field::bytes).sum::<usize>())
        })?;
        file.finish()
    }

    /// Writes it as CSV, with the unit `arcsec` after its column's name.
    pub fn write_csv(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        self.ends(path.as_ref())?;
        let file = Partial::create(path.as_ref())?;
        file.write(false, |out| {
            write!(out, "time_s")?;
            for Column { name, unit, .. } in &self.columns {
                write!(out, ",{name}{}", if unit == "arcsec" { "_arcsec" } else { "" })?;
            }
            for (row, moment) in self.moments.iter().enumerate() {
                write!(out, "\n{:.3}", moment.mission_s)?;
                for Column { number, values, .. } in &self.columns {
                    match number {
                        Number::I32 => write!(out, ",{}", values[row])?,
                        _ => write!(out, ",{:.9e}", values[row])?,
                    }
                }
            }
            Ok(writeln!(out)?)
        })?;
        file.finish()
    }

    fn ends(&self, path: &Path) -> Result<[Moment; 2], FileError> {
        let is_even = self.columns.iter().all(|it| it.values.len() == self.moments.len());
        let ends = self.moments.first().zip(self.moments.last()).filter(|_| is_even);
        let cause = "got a light curve without points, or with columns that differ in length";
        ends.map(|(&first, &last)| [first, last]).ok_or_else(|| FileError::failure(path, cause))
    }
}
