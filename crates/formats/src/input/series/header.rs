//! Finds the names and units of a series' columns among the lines above its rows.

use super::label::{self, names_date, names_time};
use super::units::{Conversion, Measure, is_dimensionless};
use crate::FileError;
use crate::input::text::{Column, Heading, Separator, Table, quoted, spelled_number};

/// How far above the rows a unit that belongs to no column is looked for.
const NEAR_LINES: usize = 30;

/// The columns of a series. There are none if it has no header.
#[derive(Debug, Default)]
pub(in crate::input) struct Header {
    pub columns: Vec<Column>,
    pub line: Option<usize>,
    /// The line of its row of units.
    units_line: Option<usize>,
    /// Whether names may move a column. As for PlatoSim, those in a comment do not.
    pub places_columns: bool,
}

impl Header {
    /// Also drops the table's margin. A header may lack the names of the first `unnamed` columns.
    pub fn of(table: &mut Table, axis: Measure, unnamed: usize) -> Result<Self, FileError> {
        let fields = table.fields();
        let widths = fields.filled_len().saturating_sub(unnamed)..=fields.len();
        // R starts each row with its name in quotes, for which the header has no label.
        let has_row_names = table.text().starts_with('"') && !table.text().ends_with('"');
        let read = |(index, heading): (usize, &Heading)| {
            let mut readings = readings(table, heading).map(|(separator, mut columns)| {
                if has_row_names && !heading.is_comment && columns.len() + 1 == fields.len() {
                    columns.insert(0, Column::default());
                }
                (separator, columns)
            });
            // "time in days" is one label.
            let is_split = |columns: &[Column]| columns.iter().any(|column| column.name == "in");
            let fits = |columns: &[Column]| widths.contains(&columns.len()) && !is_split(columns);
            let (separator, columns) = readings.find(|(_, columns)| fits(columns))?;
            Some(Line { index, is_comment: heading.is_comment, separator, columns })
        };
        let lines: Vec<Line> = table.headings().iter().enumerate().filter_map(read).collect();
        let Some(line) = choose(&lines, axis) else {
            table.drop_margin(true, &mut Vec::new());
            return Ok(Self::default());
        };
        let mut columns = line.columns.clone();
        let mut units_line = None;
        if let Some(below) = table.headings().get(line.index + 1) {
            let is_units = add_units(&mut columns, line, below, axis)
                .map_err(|cause| table.file_error(cause).at_line(below.line))?;
            units_line = is_units.then_some(below.line);
        }
        table.add_declared_units(&mut columns);
        table.drop_margin(line.is_comment, &mut columns);
        let places_columns = !line.is_comment || !is_axis(&columns[..], 0, axis);
        let line = Some(table.headings()[line.index].line);
        Ok(Self { columns, line, units_line, places_columns })
    }
}

/// A line that has as many labels as the rows have fields.
struct Line {
    index: usize,
    is_comment: bool,
    separator: Separator,
    columns: Vec<Column>,
}

/// The ways to split a line. A comment, or a header typed by hand, need not follow the rows.
fn readings<'a>(
    table: &Table,
    heading: &'a Heading,
) -> impl Iterator<Item = (Separator, Vec<Column>)> + use<'a> {
    let mut separators = table.header_separators();
    let is_free = heading.is_comment || heading.text.contains(['[', '(']);
    if is_free {
        let at = if table.separator() == Separator::Blanks { 0 } else { separators.len() };
        separators.splice(at..at, Separator::ALL);
    }
    let split = separators.into_iter().map(|separator| (separator, heading.columns(separator)));
    split.chain(is_free.then(|| (Separator::Blanks, heading.columns_of_several_words())))
}

fn is_axis(columns: &[Column], index: usize, axis: Measure) -> bool {
    columns.get(index).is_some_and(|column| {
        names_time(&column.name)
            || column.name.eq_ignore_ascii_case("date")
            || names_date(&column.name)
            || index == 0 && matches!(label::stated(column, axis), Ok(Some(_)))
    })
}

/// The nearest line that names the time, or else the nearest that is no comment.
fn choose(lines: &[Line], axis: Measure) -> Option<&Line> {
    let names_axis = |line: &&Line| {
        let is_title = line.columns.iter().any(|it| it.name.eq_ignore_ascii_case("series"));
        // A comment such as "# jitter against time" is no header.
        let counts = |at: usize| at == 0 || !line.is_comment || !line.columns[at].unit.is_empty();
        !is_title
            && (0..line.columns.len()).any(|at| counts(at) && is_axis(&line.columns, at, axis))
    };
    let plain = || lines.iter().rev().filter(|line| !line.is_comment);
    let named = plain().find(names_axis).or_else(|| lines.iter().rev().find(names_axis));
    let Some(line) = named else { return plain().next() };

    // `d,mmag` looks like a header too, but under another one it is a row of units.
    let is_unit = |column: &Column| axis.conversion(column.name.trim_matches(BRACKETS)).is_some();
    let is_units = line.columns.iter().any(is_unit)
        && !line.columns.iter().any(|column| names_time(&column.name));
    // Under a header that names no time, only units alone make a row of units.
    let is_header = |above: &&Line| {
        names_axis(above) || !above.is_comment && line.columns.iter().all(is_any_unit)
    };
    let above = lines.iter().find(|above| above.index + 1 == line.index).filter(is_header);
    Some(above.filter(|_| is_units).unwrap_or(line))
}

fn is_any_unit(column: &Column) -> bool {
    use Measure::*;
    let measures = [Number, TimeS, FrequencyUhz, AngleDeg, MagnitudeChange, TemperatureK, LengthM];
    let unit = column.name.trim_matches(BRACKETS);
    unit.is_empty() || measures.iter().any(|measure| measure.conversion(unit).is_some())
}

const BRACKETS: [char; 5] = ['[', ']', '(', ')', ' '];

/// Takes the units of the line `below` the header, and says whether it is a row of units.
fn add_units(
    columns: &mut [Column],
    header: &Line,
    below: &Heading,
    axis: Measure,
) -> Result<bool, String> {
    let units = below.units(header.separator);
    let fits = match header.separator {
        Separator::Blanks => units.len() == columns.len(),
        Separator::Mark(_) => units.len() >= columns.len(),
    };
    let has_axis_unit = units.iter().any(|unit| axis.conversion(unit).is_some());
    if !fits || (header.is_comment || below.is_comment) && !has_axis_unit {
        return Ok(false);
    }
    // A first row with too few numbers to be known as data must not pass for units.
    let is_number =
        |unit: &String| spelled_number(unit).is_some() && !is_any_unit(&Column::of(unit, ""));
    if units.iter().any(is_number) {
        return Err(format!("{} is neither a row of numbers nor of units", quoted(&below.text)));
    }
    for (column, unit) in columns.iter_mut().zip(units) {
        if unit.is_empty() || is_dimensionless(&unit) && !column.unit.is_empty() {
            continue;
        }
        if !column.unit.is_empty() && column.unit != unit {
            let [name, first, second] = [&column.name, &column.unit, &unit].map(|it| quoted(it));
            return Err(format!("column {name} has two units, {first} and {second}"));
        }
        column.unit = unit;
    }
    Ok(true)
}

/// Looks outside the header for a unit in which one of `measures` would need converting. One in the
/// line just above the rows is an error. Of one in a comment or a title, it returns a notice.
pub(super) fn unplaced_unit(
    table: &Table,
    header: &Header,
    measures: &[Measure],
) -> Result<Option<String>, FileError> {
    let converts = |label: &Column| {
        let mut stated = measures.iter().filter_map(|&it| label::stated(label, it).ok()?);
        stated.any(|stated| stated.conversion != Conversion::NONE)
    };
    for (distance, heading) in table.headings().iter().rev().take(NEAR_LINES).enumerate() {
        if [header.line, header.units_line].contains(&Some(heading.line)) {
            continue;
        }
        let text = &heading.text;
        let bracketed = text.split(['[', '(']).skip(1).filter_map(|it| it.split_once([']', ')']));
        let is_unit = |word: &str| measures.iter().any(|it| it.conversion(word).is_some());
        let is_header = names_time(text) || label::words(text).next().is_some_and(names_date);
        let all_units = label::words(text).all(is_unit);
        let words = label::words(text).filter(|word| all_units || is_header && word.len() > 2);
        let mut labels = (bracketed.map(|(unit, _)| (unit, Column::of("", unit))))
            .chain(words.map(|word| (word, Column::of(word, ""))));
        let Some((unit, _)) = labels.find(|(_, label)| converts(label)) else { continue };
        let fault = format!("{} cannot be matched to a column", quoted(unit));
        let advice = "write one label for each column, such as `time [d]`";
        if distance == 0 && !heading.is_comment {
            return Err(table.file_error(format!("{fault}; {advice}")).at_line(heading.line));
        }
        let units: Vec<_> = measures.iter().map(|measure| measure.unit_names().0).collect();
        let cause = format!(
            "{fault}, so it is not applied to what is read in {}; {advice}",
            units.join(" or ")
        );
        return Ok(Some(table.file_error(cause).at_line(heading.line).to_string()));
    }
    Ok(None)
}
