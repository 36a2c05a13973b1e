//! Tables in Feather version 2, which is Arrow's IPC file, read batch by batch.
//!
//! Such a file is a stream of messages followed by an index, which reading in order does not need.
//! Only Arrow's message definitions are taken from a library: all of Arrow takes minutes to build.

mod array;
mod schema;

use std::collections::HashMap;
use std::io::{self, BufReader, Read};

use polars_arrow_format::ipc::planus::ReadAsRoot;
use polars_arrow_format::ipc::{MessageHeaderRef, MessageRef};

use super::limits;
use super::stream::damaged;
use super::text::Column;
use super::value::Value;
use array::Array;
use schema::{Field, Kind, Place};

const CONTINUATION: u32 = u32::MAX;

/// A file whose columns are known, and whose rows are still to be read.
pub(super) struct Table<R> {
    bytes: BufReader<R>,
    fields: Vec<Field>,
}

impl<R: Read> Table<R> {
    pub fn open(bytes: R) -> io::Result<Self> {
        let mut bytes = BufReader::new(bytes);
        Ok(Self { fields: read_schema(&mut bytes)?, bytes })
    }

    pub fn columns(&self) -> Vec<Column> {
        self.fields.iter().map(|field| field.column.clone()).collect()
    }

    /// Whether this column has one number or text per row.
    pub fn is_plain(&self, column: usize) -> bool {
        self.fields[column].kind.is_some_and(|kind| kind != Kind::Flag)
    }

    /// Whether this column has one truth value per row.
    pub fn is_flag(&self, column: usize) -> bool {
        self.fields[column].kind == Some(Kind::Flag)
    }

    /// The rows of these columns, each of which must be plain or a flag.
    pub fn rows(self, columns: &[usize]) -> Batches<BufReader<R>> {
        let chosen = columns.iter().map(|&index| (index, self.fields[index].clone())).collect();
        let (arrays, dictionaries) = (Vec::new(), HashMap::new());
        Batches { bytes: self.bytes, chosen, arrays, dictionaries, rows: 0..0 }
    }
}

fn read_schema(bytes: &mut impl Read) -> io::Result<Vec<Field>> {
    // The magic word is padded to 8 bytes, or by some writers to 64.
    read_bytes(&mut *bytes, 8)?;
    for _ in 0..16 {
        if let Some(metadata) = read_metadata(bytes)? {
            let message = MessageRef::read_as_root(&metadata).map_err(malformed)?;
            return match message.header().map_err(malformed)? {
                Some(MessageHeaderRef::Schema(schema)) => schema::fields_of(schema),
                _ => Err(malformed("no schema")),
            };
        }
    }
    Err(malformed("no schema"))
}

pub(super) struct Batches<R> {
    bytes: R,
    chosen: Vec<(usize, Field)>,
    /// The chosen columns of the current batch.
    arrays: Vec<Array>,
    dictionaries: HashMap<i64, Array>,
    rows: std::ops::Range<usize>,
}

impl<R: Read> Batches<R> {
    /// Sets the chosen columns' places in `values`. Returns false at the end.
    pub fn next_row(&mut self, values: &mut [Value]) -> io::Result<bool> {
        let row = loop {
            if let Some(row) = self.rows.next() {
                break row;
            }
            let Some(metadata) = read_metadata(&mut self.bytes)? else {
                // Only at its end does gzip tell whether the data were sound.
                let mut footer = Vec::new();
                self.bytes.by_ref().take(limits::BATCH_BYTES).read_to_end(&mut footer)?;
                return match footer.ends_with(b"ARROW1") {
                    true => Ok(false),
                    false => Err(io::ErrorKind::UnexpectedEof.into()),
                };
            };
            self.read_message(&metadata)?;
        };
        for ((index, field), array) in self.chosen.iter().zip(&self.arrays) {
            let value = match (array.value(row), field.dictionary) {
                (Some(Value::Integer(key)), Some((id, _))) => (self.dictionaries.get(&id))
                    .and_then(|dictionary| dictionary.value(usize::try_from(key).ok()?)),
                (value, _) => value,
            };
            values[*index] = value.ok_or_else(|| malformed("a value lies outside its buffer"))?;
        }
        Ok(true)
    }

    fn read_message(&mut self, metadata: &[u8]) -> io::Result<()> {
        let message = MessageRef::read_as_root(metadata).map_err(malformed)?;
        let body = read_bytes(&mut self.bytes, message.body_length().map_err(malformed)? as u64)?;
        match message.header().map_err(malformed)? {
            Some(MessageHeaderRef::RecordBatch(batch)) => {
                let rows = batch.length().map_err(malformed)? as usize;
                if rows > limits::ROWS {
                    return Err(damaged(format!("a batch may have at most {} rows", limits::ROWS)));
                }
                // Such columns take no bytes, so nothing else would bound the work.
                let is_null = |field: &Field| field.kind == Some(Kind::Null);
                if rows > 0 && self.chosen.iter().all(|(_, field)| is_null(field)) {
                    return Err(damaged("the columns that are needed hold no values"));
                }
                self.rows = 0..rows;
                self.arrays.clear();
                for (_, field) in &self.chosen {
                    let kind = field.dictionary.map(|(_, keys)| keys).or(field.kind);
                    self.arrays.push(Array::read(batch, &body, kind, field.place)?);
                }
            }
            Some(MessageHeaderRef::DictionaryBatch(dictionary)) => {
                let id = dictionary.id().map_err(malformed)?;
                let uses_it = |field: &Field| field.dictionary.is_some_and(|(used, _)| used == id);
                if let Some((_, field)) = self.chosen.iter().find(|(_, field)| uses_it(field)) {
                    let batch = match dictionary.data().map_err(malformed)? {
                        Some(batch) if !dictionary.is_delta().map_err(malformed)? => batch,
                        _ => return Err(damaged("a dictionary that grows cannot be read")),
                    };
                    let array = Array::read(batch, &body, field.kind, Place::default())?;
                    self.dictionaries.insert(id, array);
                }
            }
            _ => return Err(malformed("a message is no batch")),
        }
        Ok(())
    }
}

/// The description of the next message, or `None` at the stream's end.
fn read_metadata(bytes: &mut impl Read) -> io::Result<Option<Vec<u8>>> {
    let mut word = || {
        let mut word = [0; 4];
        bytes.read_exact(&mut word).map(|()| u32::from_le_bytes(word))
    };
    let length = match word()? {
        CONTINUATION => word()?,
        length => length,
    };
    (length > 0).then(|| read_bytes(bytes, length.into())).transpose()
}

/// Reads exactly `count` bytes. Memory grows with what is there, not with what the file claims.
fn read_bytes(bytes: impl Read, count: u64) -> io::Result<Vec<u8>> {
    if count > limits::BATCH_BYTES {
        let limit = limits::BATCH_BYTES;
        return Err(damaged(format!("a Feather batch claims {count} bytes; the limit is {limit}")));
    }
    let mut buffer = Vec::new();
    if (bytes.take(count).read_to_end(&mut buffer)? as u64) < count {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(buffer)
}

fn malformed(cause: impl std::fmt::Display) -> io::Error {
    damaged(format!("the Feather file is damaged ({cause})"))
}
