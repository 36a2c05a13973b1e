//! Catalogues in Parquet, of which only the chosen columns are read.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::basic::ConvertedType;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use super::columns::Choice;
use super::rows;
use super::{Catalogue, CatalogueReader};
use crate::FileError;
use crate::input::limits;
use crate::input::stream::{Stream, damaged, io_error};
use crate::input::text::Column;
use crate::input::value::Value;

const ROWS_AT_ONCE: usize = 4096;

pub(super) fn read(reader: &CatalogueReader, stream: &Stream) -> Result<Catalogue, FileError> {
    let fail = |error| io_error(&stream.path, error);
    if stream.plain_length.is_none() {
        return Err(fail(damaged("Parquet must be a plain file, not in gzip or in a pipe")));
    }
    let file = File::open(&stream.path).map_err(fail)?;
    let file = guarded(|| SerializedFileReader::new(file)).map_err(fail)?;
    let leaves = file.metadata().file_metadata().schema_descr().columns();
    if leaves.len() > limits::COLUMNS {
        return Err(fail(damaged(format!("a table may have at most {} columns", limits::COLUMNS))));
    }
    let column = |name: String| Column { name, unit: String::new() };
    let columns: Vec<_> = leaves.iter().map(|leaf| column(leaf.path().string())).collect();
    let choice = Choice::of(reader, &columns).map_err(|cause| fail(damaged(cause)))?;

    let (mut groups, mut rows_left, mut chunks) = (0..file.num_row_groups(), 0, Vec::new());
    rows::collect(reader, &choice, &stream.path, |row| {
        while rows_left <= 0 {
            let Some(number) = groups.next() else { return Ok(false) };
            let group = guarded(|| file.get_row_group(number))?;
            rows_left = group.metadata().num_rows();
            chunks.clear();
            for index in choice.indices() {
                let size = guarded(|| Ok(group.metadata().column(index).uncompressed_size()))?;
                if size as u64 > limits::BATCH_BYTES {
                    let limit = limits::BATCH_BYTES;
                    return Err(damaged(format!("a column of a row group may have {limit} bytes")));
                }
                let source = guarded(|| group.get_column_reader(index))?;
                chunks.push(Chunk { index, source, ahead: VecDeque::new() });
            }
        }
        rows_left -= 1;
        for chunk in &mut chunks {
            if chunk.ahead.is_empty() {
                let values = guarded(|| read_ahead(&mut chunk.source, &leaves[chunk.index]))?;
                chunk.ahead = values.ok_or_else(|| damaged(choice.unreadable(chunk.index)))?;
            }
            row[chunk.index] = chunk.ahead.pop_front().ok_or(io::ErrorKind::UnexpectedEof)?;
        }
        Ok(true)
    })
}

/// One column of one row group.
struct Chunk {
    index: usize,
    source: ColumnReader,
    ahead: VecDeque<Value>,
}

/// The next values of a column, or `None` if its type cannot be read.
fn read_ahead(
    source: &mut ColumnReader,
    leaf: &ColumnDescriptor,
) -> Result<Option<VecDeque<Value>>, ParquetError> {
    use ConvertedType::{DECIMAL, UINT_32, UINT_64};
    let values = match (source, leaf.converted_type()) {
        _ if leaf.max_rep_level() > 0 || leaf.converted_type() == DECIMAL => return Ok(None),
        (ColumnReader::Int32ColumnReader(source), UINT_32) => {
            values(source, leaf, |integer| Value::Integer((integer as u32).into()))
        }
        (ColumnReader::Int64ColumnReader(source), UINT_64) => {
            values(source, leaf, |integer| Value::Integer((integer as u64).into()))
        }
        (ColumnReader::Int32ColumnReader(source), _) => {
            values(source, leaf, |integer| Value::Integer(integer.into()))
        }
        (ColumnReader::Int64ColumnReader(source), _) => {
            values(source, leaf, |integer| Value::Integer(integer.into()))
        }
        (ColumnReader::FloatColumnReader(source), _) => {
            values(source, leaf, |number| Value::Real(number.into()))
        }
        (ColumnReader::DoubleColumnReader(source), _) => values(source, leaf, Value::Real),
        (ColumnReader::ByteArrayColumnReader(source), _) => {
            values(source, leaf, |text| Value::of_text(text.data()))
        }
        _ => return Ok(None),
    };
    values.map(Some)
}

fn values<T: DataType>(
    source: &mut ColumnReaderImpl<T>,
    leaf: &ColumnDescriptor,
    convert: impl Fn(T::T) -> Value,
) -> Result<VecDeque<Value>, ParquetError> {
    let (mut levels, mut stored) = (Vec::new(), Vec::new());
    source.read_records(ROWS_AT_ONCE, Some(&mut levels), None, &mut stored)?;
    let mut present = stored.into_iter().map(convert);
    if leaf.max_def_level() == 0 {
        return Ok(present.collect());
    }
    let value = |level| if level == leaf.max_def_level() { present.next() } else { None };
    Ok(levels.into_iter().map(value).map(|value| value.unwrap_or(Value::Missing)).collect())
}

/// The library panics on some damaged files.
fn guarded<T>(call: impl FnOnce() -> Result<T, ParquetError>) -> io::Result<T> {
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(result) => result.map_err(|error| damaged(format!("the file cannot be read ({error})"))),
        Err(_) => Err(damaged("the Parquet file is damaged")),
    }
}
