//! The sizes past which input is refused. All lie well above real use.

/// Bytes in one line of text, one row of a table, or one XML tag or text.
pub const LINE_BYTES: usize = 1 << 20;

/// Bytes of titles, comments and headers above the first row of data.
pub const HEADING_BYTES: usize = 4 << 20;

/// Stars, samples or entries kept from one file. Rows that a filter or a span drops do not count.
pub const ROWS: usize = 100_000_000;

/// Bytes to which compressed input may expand.
pub const EXPANDED_BYTES: u64 = 64 << 30;

/// The factor by which gzip input may expand beyond [`EXPANSION_FREE_BYTES`]. Tables reach 3 to 30.
pub const EXPANSION_FACTOR: u64 = 200;

/// Bytes to which gzip input may expand whatever its size.
pub const EXPANSION_FREE_BYTES: u64 = 16 << 20;

/// Bytes in one batch of rows of a Feather file, in one of its columns when expanded, and in one
/// column of a Parquet row group or of a colfits table.
pub const BATCH_BYTES: u64 = 1 << 30;

/// Columns of a catalogue that is not text, nested ones included.
pub const COLUMNS: usize = 10_000;

/// Levels to which XML elements or Feather columns nest.
pub const NESTING: usize = 64;

/// Images in a PSF library.
pub const PSFS: usize = 100_000;

/// Numbers in one HDF5 dataset or matrix: 8192 × 8192.
pub const ARRAY_ELEMENTS: usize = 1 << 26;

/// Appends to a list that the input sizes, without aborting when memory runs out.
#[inline]
pub(super) fn push<T>(list: &mut Vec<T>, item: T) -> Result<(), String> {
    if list.len() == ROWS {
        return Err(format!("more than {ROWS} rows would be kept, which is the limit"));
    }
    if list.try_reserve(1).is_err() {
        return Err(format!("there is no memory for more than {} rows", list.len()));
    }
    list.push(item);
    Ok(())
}
