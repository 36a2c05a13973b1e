//! Catalogues in text: PlatoSim's form, and tables with a header such as CSV, TSV, ECSV and IPAC.

use platocam_core::StarId;

use super::columns::{self, Choice};
use super::rows::{self, Cell, Rows};
use super::{Catalogue, CatalogueReader, Quantity, stars};
use crate::FileError;
use crate::input::identifier;
use crate::input::stream::Stream;
use crate::input::text::{Column, Fields, Heading, Separator, Table, is_unit_row, spelled_number};

pub(super) fn read(reader: &CatalogueReader, stream: Stream) -> Result<Catalogue, FileError> {
    let table = Table::perhaps_empty(stream)?;
    if table.is_empty() {
        return read_empty(reader, &table);
    }
    let (width, filled) = (table.fields().len(), table.fields().filled_len());
    let fits = |columns: &[Column]| (filled..=width).contains(&columns.len());
    let has_marks = matches!(table.separator(), Separator::Mark(mark) if mark != b'\t');
    let header = table
        .header(|heading, columns| {
            // A comment or a title is a header only if it fits the data and names all that is needed.
            let is_complete = || Choice::of(reader, columns).is_ok();
            match heading.is_comment {
                true => fits(columns) && is_complete(),
                false => fits(columns) && columns::names_position(reader, columns) || is_complete(),
            }
        })
        .or_else(|| {
            // Unknown names are refused, since the order of the columns may be any.
            table.header(|heading, columns| {
                let is_adjacent = heading.line + 1 == table.line();
                !heading.is_comment && (has_marks || is_adjacent) && fits(columns)
            })
        });

    let Some((heading, mut columns)) = header else {
        return read_without_header(reader, table);
    };
    // A first row with too few numbers to be known as data must not pass for a title.
    let is_row = |below: &&Heading| {
        let fields = Fields::of(&below.text, table.separator());
        let has_number = fields.iter().any(|field| spelled_number(field).is_some());
        below.line > heading.line && !below.is_comment && has_number
    };
    if let Some(row) = table.headings().iter().find(is_row) {
        let cause = "this row lacks the numbers of a position and a magnitude";
        return Err(table.file_error(cause).at_line(row.line));
    }
    table.add_declared_units(&mut columns);
    let mut choice = Choice::of(reader, &columns)
        .map_err(|cause| table.file_error(cause).at_line(heading.line))?;
    // A file that PlatoSim reads keeps its meaning, in which a comment states no band.
    let is_platosim = heading.is_comment
        && !has_marks
        && reader.named_columns.is_empty()
        && (choice.ra, choice.dec, choice.magnitude) == (0, 1, 2)
        && columns.len() <= 4
        && choice.temperature.is_none()
        && choice.colour.is_none();
    if is_platosim {
        let (names_ids, position_unit_deg) = (choice.id.is_some(), choice.position_unit_deg);
        choice = Choice { position_unit_deg, ..Choice::platosim() };
        return read_platosim(reader, table, &choice, names_ids);
    }
    stars::collect(reader, &choice, &mut Named { table, width: columns.len() })
}

fn read_without_header(reader: &CatalogueReader, mut table: Table) -> Result<Catalogue, FileError> {
    table.by_position();
    if reader.named_columns.is_empty() {
        return read_platosim(reader, table, &Choice::platosim(), false);
    }
    // What is not named by its number stays where PlatoSim has it.
    let mut columns = vec![Column::default(); table.fields().filled_len()];
    let mut by_number = CatalogueReader::new();
    let usual = [Quantity::RightAscension, Quantity::Declination, Quantity::Magnitude];
    for (number, quantity) in (1..).zip(usual) {
        by_number = by_number.with_column(quantity, number.to_string());
    }
    for (quantity, name) in &reader.named_columns {
        by_number = by_number.with_column(*quantity, name);
    }
    columns.resize(columns.len().max(usual.len()), Column::default());
    let choice = Choice::of(&by_number, &columns).map_err(|cause| table.error(cause))?;
    stars::collect(reader, &choice, &mut Named { table, width: columns.len() })
}

fn read_platosim(
    reader: &CatalogueReader,
    table: Table,
    choice: &Choice,
    names_ids: bool,
) -> Result<Catalogue, FileError> {
    let mut rows = Unnamed { table, names_ids, id: None, has_ids: names_ids, ignored_texts: 0 };
    let mut catalogue = stars::collect(reader, choice, &mut rows)?;
    catalogue.columns.retain(|(quantity, _)| rows.has_ids || *quantity != Quantity::Identifier);
    catalogue.rows_with_ignored_text = rows.ignored_texts;
    Ok(catalogue)
}

/// A file without rows has no stars, if it ends with the header of a catalogue or has only comments.
fn read_empty(reader: &CatalogueReader, table: &Table) -> Result<Catalogue, FileError> {
    let mut lines = table.headings().iter().rev().filter(|heading| !heading.is_comment);
    let is_units = |line: &Heading| Separator::ALL.iter().any(|&it| is_unit_row(line, it));
    if lines.clone().next().is_none() {
        return Ok(Catalogue::default());
    }
    let last = lines.find(|line| !is_units(line)).ok_or_else(|| table.no_rows())?;
    let choice = Separator::ALL.iter().find_map(|&it| Choice::of(reader, &last.columns(it)).ok());
    let choice = choice.ok_or_else(|| table.no_rows())?;
    rows::collect(reader, &choice, table.path(), |_| Ok(false))
}

/// Rows under a header.
struct Named {
    table: Table,
    width: usize,
}

impl Rows for Named {
    fn advance(&mut self) -> Result<bool, FileError> {
        if !self.table.advance()? {
            return Ok(false);
        }
        let (fields, width) = (self.table.fields(), self.width);
        if (fields.filled_len()..=fields.len()).contains(&width) {
            return Ok(true);
        }
        let advice = match self.table.separator() {
            _ if fields.len() < width => "",
            Separator::Blanks => "; put text that holds spaces in double quotes",
            Separator::Mark(b',') => "; put text or numbers that hold commas in double quotes",
            Separator::Mark(_) => "",
        };
        Err(self
            .error(format!("{width} fields are needed, but this row has {}{advice}", fields.len())))
    }

    #[inline]
    fn cell(&self, column: usize) -> Cell<'_> {
        Cell::Text(self.table.fields().get(column))
    }

    fn error(&self, cause: String) -> FileError {
        self.table.error(cause)
    }
}

/// Rows in PlatoSim's form: three or four numbers, and then any text.
struct Unnamed {
    table: Table,
    /// Whether a comment calls the fourth column an identifier, so that text there is one.
    names_ids: bool,
    id: Option<u64>,
    has_ids: bool,
    ignored_texts: usize,
}

impl Rows for Unnamed {
    fn advance(&mut self) -> Result<bool, FileError> {
        if !self.table.advance()? {
            return Ok(false);
        }
        let fields = self.table.fields();
        self.id = None;
        if fields.len() < 3 {
            return Err(self.error(format!(
                "3 fields are needed (right ascension, declination, magnitude), but this row has {}",
fields.len()
            )));
        }
        if fields.filled_len() <= 3 {
            return Ok(true);
        }
        match identifier::of_number(fields.get(3)).transpose().map_err(|e| self.error(e))? {
            None => self.ignored_texts += usize::from(!self.names_ids),
            Some(_) if spelled_number(fields.get(4)).is_some() => {
                return Err(self.table.error(
                    "this row has more than four numbers; add a header such as `id ra dec mag teff`, \
                     or name the columns by hand (sexagesimal angles need colons: 12:30:45)",
                ));
            }
            Some(StarId::Number(number)) => (self.id, self.has_ids) = (Some(number), true),
            Some(id) => {
                return Err(self.error(format!("column 4: the identifier {id} is negative")));
            }
        }
        Ok(true)
    }

    #[inline]
    fn cell(&self, column: usize) -> Cell<'_> {
        match (column, self.id) {
            (3, Some(id)) => Cell::Integer(id.into()),
            (3, None) if !self.names_ids => Cell::Missing,
            _ => Cell::Text(self.table.fields().get(column)),
        }
    }

    fn error(&self, cause: String) -> FileError {
        self.table.error(cause)
    }
}
