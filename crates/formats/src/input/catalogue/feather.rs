//! Catalogues in Feather.

use super::columns::Choice;
use super::{Catalogue, CatalogueReader, rows};
use crate::FileError;
use crate::input::feather::Table;
use crate::input::stream::{Stream, damaged, io_error};

pub(super) fn read(reader: &CatalogueReader, stream: Stream) -> Result<Catalogue, FileError> {
    let fail = |error| io_error(&stream.path, error);
    let table = Table::open(stream.bytes).map_err(fail)?;
    let columns = table.columns();
    // What picsim writes when it has found no contaminant.
    if columns.is_empty() {
        return Ok(Catalogue::default());
    }
    let choice = Choice::of(reader, &columns).map_err(|cause| fail(damaged(cause)))?;
    let chosen = choice.indices();
    if let Some(&index) = chosen.iter().find(|&&index| !table.is_plain(index)) {
        return Err(fail(damaged(choice.unreadable(index))));
    }
    let mut batches = table.rows(&chosen);
    rows::collect(reader, &choice, &stream.path, |row| batches.next_row(row))
}
