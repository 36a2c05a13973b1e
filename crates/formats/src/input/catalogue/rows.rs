//! What every form of catalogue offers: rows of cells.

use crate::FileError;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cell<'a> {
    Missing,
    /// Wide enough for both signed and unsigned 64 bits.
    Integer(i128),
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
