//! A table of parameters by star, whose cells may be numbers or text.

use std::path::{Path, PathBuf};

use super::layout::{bare, comment_of, is_blank};
use super::{Column, Heading, Separator, Table, ecsv, is_missing, quoted, spelled_number};
use crate::FileError;
use crate::input::catalogue::names_identifier;
use crate::input::{identifier, limits};
use platocam_core::StarId;

/// How far down the header is looked for.
const MOST_LINES_ABOVE: usize = 10_000;

/// A text table with a header, a column of identifiers, and any other columns. A star may have
/// several rows.
///
/// ```
/// use platocam_formats::input::StarTable;
///
/// # let file = tempfile::NamedTempFile::new()?;
/// std::fs::write(&file, "My planets\nID;Period [d];Name\nHD 1;2,5;\n")?;
/// let table = StarTable::read(&file, |name| name == "Period")?;
/// assert_eq!(table.columns[0], ("Period".into(), "d".into()));
/// assert_eq!(table.rows[0].cells, [Some("2.5".into()), None]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StarTable {
    /// The file.
    pub path: PathBuf,
    /// The line of the header.
    pub header_line: usize,
    /// The name and the unit of each column but that of the identifiers. The unit may be empty.
    pub columns: Vec<(String, String)>,
    /// There is at least one.
    pub rows: Vec<StarRow>,
}

/// One row of a [`StarTable`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StarRow {
    /// Its line in the file.
    pub line: usize,
    /// Its star.
    pub id: StarId,
    /// One for each column, `None` if it is empty. Numbers are spelled as Rust parses them.
    pub cells: Vec<Option<String>>,
}

impl StarTable {
    /// The header is the first line that names the identifier and a column that `is_known`.
    pub fn read(
        path: impl AsRef<Path>,
        is_known: impl Fn(&str) -> bool,
    ) -> Result<Self, FileError> {
        let mut table = Table::open_list(path.as_ref())?;
        let (mut header, id_place) = find_header(&mut table, &is_known)?;
        let header_line = table.headings.last().map_or(0, |heading| heading.line);
        // Before the first name stand pandas' index, or a spreadsheet's empty columns.
        let is_index = |column: &Column| column.name.is_empty() || column.name == "Unnamed: 0";
        let margin = header.iter().take_while(|column| is_index(column)).count();
        let places: Vec<usize> = (margin..header.len())
            .filter(|&place| place != id_place && !header[place].name.is_empty())
            .collect();
        let mut rows = Vec::new();
        while table.advance()? {
            if rows.is_empty() && take_units(&table, &mut header, id_place) {
                continue;
            }
            require_width(&table, &header, margin)?;
            let id = match table.fields.get(id_place) {
                text if is_missing(text) => Err("the identifier is missing".to_owned()),
                text => identifier::of_text(text),
            };
            let id = id.map_err(|cause| table.error(cause))?;
            let cells = places.iter().map(|&place| cell(&mut table, place, &header[place].name));
            let cells = cells.collect::<Result<_, _>>()?;
            let row = StarRow { line: table.line(), id, cells };
            limits::push(&mut rows, row).map_err(|cause| table.error(cause))?;
        }
        if rows.is_empty() {
            return Err(table.file_error("the table has no row below its header"));
        }
        let label = |&place: &usize| (header[place].name.clone(), header[place].unit.clone());
        let columns = places.iter().map(label).collect();
        Ok(Self { path: path.as_ref().into(), header_line, columns, rows })
    }
}

/// Reads up to the header, which may be a comment. Returns it, and the identifier's place in it.
fn find_header(
    table: &mut Table,
    is_known: &impl Fn(&str) -> bool,
) -> Result<(Vec<Column>, usize), FileError> {
    while let Some(line) = table.lines.next()? {
        let line = line.trim_start_matches('\u{feff}').to_owned();
        let comment = comment_of(&line);
        if table.lines.number > MOST_LINES_ABOVE {
            break;
        } else if is_blank(&line) {
            continue;
        }
        let text = comment.unwrap_or(&line).to_owned();
        let heading = Heading { line: table.lines.number, text, is_comment: comment.is_some() };
        table.headings.push(heading.clone());
        for separator in Separator::ALL {
            let mut columns = heading.columns(separator);
            let place_of = |names: &dyn Fn(&str) -> bool| {
                columns.iter().position(|column| names(&column.name))
            };
            let id_place = place_of(&|name| name.eq_ignore_ascii_case("id"))
                .or_else(|| place_of(&|name| names_identifier(name) && !is_known(name)));
            let known = columns.iter().filter(|column| is_known(&column.name)).count();
            // A title or a remark may have such words too, among others.
            let is_prose = separator == Separator::Blanks && 2 * (known + 1) <= columns.len();
            if let Some(id_place) = id_place.filter(|_| known > 0 && !is_prose) {
                ecsv::add_units(&table.headings, &mut columns);
                (table.separator, table.has_strict_tabs) = (Some(separator), true);
                return Ok((columns, id_place));
            }
        }
    }
    Err(table.file_error("no header names the column `ID` and a parameter"))
}

/// Whether the current row is one of units, which then go into the `header`.
fn take_units(table: &Table, header: &mut [Column], id_place: usize) -> bool {
    let is_units = is_missing(bare(table.fields.get(id_place)))
        && table.fields.iter().all(|field| spelled_number(field).is_none());
    if is_units {
        let units = header.iter_mut().zip(table.fields.iter().map(bare));
        units.filter(|(_, unit)| !is_missing(unit)).for_each(|(it, unit)| it.unit = unit.into());
    }
    is_units
}

/// A row with a field too many or too few would give its values to other columns.
fn require_width(table: &Table, header: &[Column], margin: usize) -> Result<(), FileError> {
    let (fields, names) = (&table.fields, header.len());
    if fields.len() < names || fields.filled_len() > names {
        let count = fields.len();
        return Err(table.error(format!("the row has {count} fields, and the header {names}")));
    }
    let is_stray = |&place: &usize| header[place].name.is_empty() && !fields.get(place).is_empty();
    match (margin..names).find(is_stray) {
        Some(place) => Err(table.error(format!("column {} has a value but no name", place + 1))),
        None => Ok(()),
    }
}

fn cell(table: &mut Table, place: usize, name: &str) -> Result<Option<String>, FileError> {
    let text = table.fields.get(place);
    let text = text.split_once(" #").map_or(text, |(value, _comment)| value.trim_end());
    // A whole number keeps all its digits.
    let cell = if is_missing(text) {
        Ok(None)
    } else if spelled_number(text).is_none() || text.parse::<u64>().is_ok() {
        Ok(Some(text.to_owned()))
    } else {
        table.numbers.require(text).map(|number| Some(number.to_string()))
    };
    cell.map_err(|cause| table.error(format!("column {}: {cause}", quoted(name))))
}
