//! Catalogues in Feather version 2, which is Arrow's IPC file, read batch by batch.
//!
//! Such a file is a stream of messages followed by an index, which reading in order does not need.
//! Only Arrow's message definitions are taken from a library: all of Arrow takes minutes to build.

mod array;
mod schema;

use std::collections::HashMap;
use std::io::{self, BufReader, Read};

use polars_arrow_format::ipc::planus::ReadAsRoot;
use polars_arrow_format::ipc::{MessageHeaderRef, MessageRef};

use super::columns::Choice;
use super::rows::{self, Value};
use super::{Catalogue, CatalogueReader};
use crate::FileError;
use crate::input::limits;
use crate::input::stream::{Stream, damaged, io_error};
use array::Array;
use schema::{Field, Kind, Place};

const CONTINUATION: u32 = u32::MAX;

pub(super) fn read(reader: &CatalogueReader, stream: Stream) -> Result<Catalogue, FileError> {
    let fail = |error| io_error(&stream.path, error);
    let mut bytes = BufReader::new(stream.bytes);
    let fields = read_schema(&mut bytes).map_err(fail)?;
    let columns: Vec<_> = fields.iter().map(|field| field.column.clone()).collect();
    let choice = Choice::of(reader, &columns).map_err(|cause| fail(damaged(cause)))?;
    let mut chosen = Vec::new();
    for index in choice.indices() {
        if fields[index].kind.is_none() {
            return Err(fail(damaged(choice.unreadable(index))));
        }
        chosen.push((index, fields[index].clone()));
    }
    let (arrays, dictionaries) = (Vec::new(), HashMap::new());
    let mut batches = Batches { bytes, chosen, arrays, dictionaries, rows: 0..0 };
    rows::collect(reader, &choice, &stream.path, |row| batches.next_row(row))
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

struct Batches<R> {
    bytes: R,
    chosen: Vec<(usize, Field)>,
    /// The chosen columns of the current batch.
    arrays: Vec<Array>,
    dictionaries: HashMap<i64, Array>,
    rows: std::ops::Range<usize>,
}

impl<R: Read> Batches<R> {
    fn next_row(&mut self, values: &mut [Value]) -> io::Result<bool> {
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
                    return Err(damaged("the columns of positions and magnitudes hold no values"));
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
