//! What every form of catalogue offers: rows of cells.

use std::io;
use std::path::Path;

use super::columns::Choice;
use super::{Catalogue, CatalogueReader, stars};
use crate::FileError;
use crate::input::stream::io_error;
use crate::input::value::Value;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cell<'a> {
    Missing,
    /// Wide enough for both signed and unsigned 64 bits.
    Integer(i128),
    /// Never NaN.
    Real(f64),
    Text(&'a str),
}

pub(super) trait Rows {
    /// Moves to the next row, at first to the first. Returns false at the end.
    fn advance(&mut self) -> Result<bool, FileError>;

    /// A cell of the current row.
    fn cell(&self, column: usize) -> Cell<'_>;

    /// A fault in the current row.
    fn error(&self, cause: String) -> FileError;
}

/// Collects the stars of a format without lines. `next` sets the chosen columns' values to those of
/// the next row, and returns false at the end.
pub(super) fn collect(
    reader: &CatalogueReader,
    choice: &Choice,
    path: &Path,
    next: impl FnMut(&mut [Value]) -> io::Result<bool>,
) -> Result<Catalogue, FileError> {
    let values = vec![Value::Missing; choice.labels.len()];
    stars::collect(reader, choice, &mut Decoded { path, number: 0, values, next })
}

struct Decoded<'a, F> {
    path: &'a Path,
    number: usize,
    values: Vec<Value>,
    next: F,
}

impl<F: FnMut(&mut [Value]) -> io::Result<bool>> Rows for Decoded<'_, F> {
    fn advance(&mut self) -> Result<bool, FileError> {
        self.number += 1;
        (self.next)(&mut self.values).map_err(|error| {
            let mut error = io_error(self.path, error);
            error.cause = format!("row {}: {}", self.number, error.cause);
            error
        })
    }

    #[inline]
    fn cell(&self, column: usize) -> Cell<'_> {
        match &self.values[column] {
            Value::Integer(integer) => Cell::Integer(*integer),
            Value::Real(number) if !number.is_nan() => Cell::Real(*number),
            Value::Text(text) => Cell::Text(text),
            Value::Real(_) | Value::Missing => Cell::Missing,
        }
    }

    fn error(&self, cause: String) -> FileError {
        FileError::bad_input(self.path, format!("row {}: {cause}", self.number))
    }
}
