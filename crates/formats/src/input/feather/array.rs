//! One column of one batch.

use std::io;

use polars_arrow_format::ipc::{BufferRef, CompressionType, RecordBatchRef};

use super::schema::{Kind, Place};
use super::{malformed, read_bytes};
use crate::input::limits;
use crate::input::stream::damaged;
use crate::input::value::{Binary, Value};

const VIEW_BYTES: usize = 16;
/// Text up to this length lies in its view.
const INLINE_BYTES: usize = 12;

pub(super) struct Array {
    kind: Kind,
    /// Expanded. The first has one bit per row that says whether it has a value, or is empty if all do.
    buffers: Vec<Vec<u8>>,
}

impl Array {
    pub fn read(
        batch: RecordBatchRef,
        body: &[u8],
        kind: Option<Kind>,
        place: Place,
    ) -> io::Result<Self> {
        let kind = kind.unwrap_or(Kind::Null);
        let variadic = batch.variadic_buffer_counts().map_err(malformed)?;
        let mut variadic = variadic.into_iter().flatten().map(|count| count as usize);
        let first = variadic.by_ref().take(place.views).fold(place.buffers, usize::saturating_add);
        let count = match kind {
            Kind::Null => 0,
            Kind::Flag | Kind::Number(_) => 2,
            Kind::Text(_) => 3,
            Kind::TextView => variadic.next().unwrap_or(0).saturating_add(2),
        };
        let compression = batch.compression().map_err(malformed)?;
        let codec = compression.map(|body| body.codec()).transpose().map_err(malformed)?;
        let (mut buffers, mut bytes) = (Vec::new(), 0);
        let all = batch.buffers().map_err(malformed)?.into_iter().flatten();
        for buffer in all.skip(first).take(count) {
            let expanded = expand(buffer, body, codec)?;
            bytes += expanded.len() as u64;
            if bytes > limits::BATCH_BYTES {
                let limit = limits::BATCH_BYTES;
                return Err(damaged(format!("a column of a batch may have at most {limit} bytes")));
            }
            buffers.push(expanded);
        }
        if buffers.len() < count {
            return Err(malformed("a batch lacks buffers"));
        }
        Ok(Self { kind, buffers })
    }

    /// `None` if the buffers do not reach that far.
    pub fn value(&self, row: usize) -> Option<Value> {
        let [validity, values, texts @ ..] = &self.buffers[..] else { return Some(Value::Missing) };
        if !validity.is_empty() && validity.get(row / 8)? >> (row % 8) & 1 == 0 {
            return Some(Value::Missing);
        }
        Some(match self.kind {
            Kind::Null => Value::Missing,
            Kind::Flag => Value::Integer((values.get(row / 8)? >> (row % 8) & 1).into()),
            Kind::Number(binary) => element(values, binary, row)?,
            Kind::Text(offsets) => {
                let start = index(values, offsets, row)?;
                Value::of_text(texts.first()?.get(start..index(values, offsets, row + 1)?)?)
            }
            Kind::TextView => {
                let view = values.chunks_exact(VIEW_BYTES).nth(row)?;
                let word = |number| index(view, Binary::Signed(4), number);
                let length = word(0)?;
                let from = match length {
                    ..=INLINE_BYTES => &view[4..],
                    _ => texts.get(word(2)?)?.get(word(3)?..)?,
                };
                Value::of_text(from.get(..length)?)
            }
        })
    }
}

fn element(bytes: &[u8], binary: Binary, at: usize) -> Option<Value> {
    Some(binary.decode(bytes.chunks_exact(binary.bytes()).nth(at)?.iter().rev()))
}

fn index(bytes: &[u8], binary: Binary, at: usize) -> Option<usize> {
    match element(bytes, binary, at)? {
        Value::Integer(index) => index.try_into().ok(),
        _ => None,
    }
}

fn expand(buffer: BufferRef, body: &[u8], codec: Option<CompressionType>) -> io::Result<Vec<u8>> {
    let stored = (body.get(buffer.offset() as usize..))
        .and_then(|from| from.get(..buffer.length() as usize))
        .ok_or_else(|| malformed("a buffer lies outside its batch"))?;
    let (Some(codec), Some((length, packed))) = (codec, stored.split_first_chunk()) else {
        return read_bytes(stored, stored.len() as u64);
    };
    let expanded = match (i64::from_le_bytes(*length), codec) {
        (-1, _) => read_bytes(packed, packed.len() as u64),
        (length, CompressionType::Lz4Frame) => {
            read_bytes(lz4_flex::frame::FrameDecoder::new(packed), length as u64)
        }
        (length, CompressionType::Zstd) => {
            let decoder = ruzstd::decoding::StreamingDecoder::new(packed).map_err(malformed)?;
            read_bytes(decoder, length as u64)
        }
    };
    expanded.map_err(|error| match error.kind() {
        io::ErrorKind::OutOfMemory => error,
        _ => malformed(error),
    })
}
