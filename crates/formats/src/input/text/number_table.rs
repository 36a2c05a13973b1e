//! A small table that is kept in memory, so that its columns can be asked for by name.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::{Fields, Numbers, Separator, Table, is_missing, layout, spelled_number};
use crate::FileError;

const MAX_BYTES: usize = 16 << 20;

/// A small table of numbers, such as PLATOnium's `instrument*` files, perhaps with a header.
///
/// It may have any form that the other [text files](crate::input) may, except that it states no
/// units, and that a title needs a header below it.
#[derive(Clone, Debug)]
pub struct NumberTable {
    path: PathBuf,
    header: Option<Header>,
    rows: Vec<(usize, Fields)>,
}

impl NumberTable {
    /// Reads a table of at most 16 MiB.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FileError> {
        // As a list, because there may be no row at all, and a row may be mostly text.
        let mut table = Table::open_list(path.as_ref())?;
        let (mut header, mut rows) = (None::<Header>, Vec::new());
        let (mut bytes, mut has_data) = (0, false);
        while table.advance()? {
            let line = &table.row_text;
            bytes += line.len();
            if bytes > MAX_BYTES {
                return Err(table.file_error("this table is larger than 16 MiB"));
            }
            let separator = layout::separator_of_row(line);
            let fields = Fields::of(line, separator);
            let is_number = |field: &str| {
                spelled_number(field).is_some() || header.is_some() && is_faulty_number(field)
            };
            if !has_data && !fields.iter().any(is_number) {
                // Whatever stood above it was a title.
                rows.clear();
                header = Some(Header { names: fields, separator });
                continue;
            }
            has_data = has_data || layout::separator_of_data(line, &[]).is_some();
            let aligned = header.as_ref().and_then(|header| header.split(line));
            rows.push((table.line(), aligned.unwrap_or(fields)));
        }
        Ok(Self { path: path.as_ref().into(), header, rows })
    }

    /// Whether the header has this name.
    pub fn has(&self, name: &str) -> bool {
        self.header.as_ref().is_some_and(|header| header.place(name).is_some())
    }

    /// The names in the header; none if there is no header.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.header.iter().flat_map(|header| header.names.iter())
    }

    /// The columns of these names or, without a header, the first `N`.
    pub fn columns<const N: usize>(&self, names: [&str; N]) -> Result<Vec<[f64; N]>, FileError> {
        let mut places: [usize; N] = std::array::from_fn(|place| place);
        if let Some(header) = &self.header {
            for (place, name) in places.iter_mut().zip(names) {
                let absent = || self.error(format!("there is no column `{name}`"));
                *place = header.place(name).ok_or_else(absent)?;
            }
        }
        let mut numbers = Numbers::default();
        let row = |(line, fields): &(usize, Fields)| {
            let mut row = [0.0; N];
            for ((number, place), name) in row.iter_mut().zip(places).zip(names) {
                let fault = |cause| self.error(format!("column `{name}`: {cause}")).at_line(*line);
                *number = numbers.require(fields.get(place)).map_err(fault)?;
            }
            Ok(row)
        };
        self.rows.iter().map(row).collect()
    }

    /// A fault in this table.
    pub fn error(&self, cause: impl Display) -> FileError {
        FileError::bad_input(&self.path, cause)
    }
}

/// Such as `1,250.5`, `NA` or `#REF!`, whose row must not pass for another header.
fn is_faulty_number(field: &str) -> bool {
    field.starts_with(|first: char| first.is_numeric() || first == '#')
        || !field.is_empty() && is_missing(field)
}

#[derive(Clone, Debug)]
struct Header {
    names: Fields,
    separator: Separator,
}

impl Header {
    fn place(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known.eq_ignore_ascii_case(name))
    }

    /// The fields of a row, if it has the header's form. This settles what the row alone leaves
    /// open, such as whether "247,5" is one number or two.
    fn split(&self, line: &str) -> Option<Fields> {
        let fields = Fields::of(line, self.separator);
        let fits = match self.separator {
            Separator::Mark(_) => fields.len() > 1,
            Separator::Blanks => {
                fields.len() == self.names.len()
                    && fields.iter().all(|field| !field.contains(',') || layout::is_numeric(field))
            }
        };
        fits.then_some(fields)
    }
}
