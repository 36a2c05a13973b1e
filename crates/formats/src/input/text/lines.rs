//! Lines of text in any common encoding and with any line ending, in constant memory.

use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::FileError;
use crate::input::limits;
use crate::input::stream::{self, Stream};

const CHUNK_BYTES: u64 = 1 << 16;

pub(super) struct Lines {
    pub path: PathBuf,
    /// The number of the line that was returned last, from 1.
    pub number: usize,
    /// The file's length, if reading can start at any byte.
    pub seekable_length: Option<u64>,
    bytes: Box<dyn Read>,
    /// Whole lines, decoded; those before `cursor` have been returned.
    text: String,
    cursor: usize,
    /// The bytes of a line whose end has not been read yet.
    rest: Vec<u8>,
    after_carriage_return: bool,
}

impl Lines {
    pub fn new(stream: Stream) -> Result<Self, FileError> {
        let refuse = |kind| FileError::bad_input(&stream.path, format!("this file is {kind}"));
        if let Some(kind) = stream.other_kind() {
            return Err(refuse(kind));
        }
        if stream.head.starts_with(b"\xff\xfe\0\0") || stream.head.starts_with(b"\0\0\xfe\xff") {
            return Err(refuse("in UTF-32; save it as UTF-8"));
        }
        Ok(match utf_16(&stream.head) {
            None => Self::of(&stream.path, stream.bytes, stream.plain_length),
            encoding => {
                let decoded =
                    DecodeReaderBytesBuilder::new().encoding(encoding).build(stream.bytes);
                Self::of(&stream.path, Box::new(decoded), None)
            }
        })
    }

    fn of(path: &Path, bytes: Box<dyn Read>, seekable_length: Option<u64>) -> Self {
        Self {
            path: path.into(),
            number: 0,
            seekable_length,
            bytes,
            text: String::new(),
            cursor: 0,
            rest: Vec::new(),
            after_carriage_return: false,
        }
    }

    /// Goes on with the first line that starts after byte `offset`. Line numbers lose their meaning.
    pub fn seek(&mut self, offset: u64) -> Result<(), FileError> {
        let file = stream::open_at(&self.path, offset)?;
        *self = Self::of(&self.path, Box::new(file), self.seekable_length);
        self.next().map(drop)
    }

    /// The next line, without its ending.
    #[inline]
    pub fn next(&mut self) -> Result<Option<&str>, FileError> {
        loop {
            if self.cursor >= self.text.len() && !self.refill()? {
                return Ok(None);
            }
            let (start, ahead) = (self.cursor, &self.text.as_bytes()[self.cursor..]);
            let length = memchr::memchr3(b'\n', b'\r', 0, ahead).unwrap_or(ahead.len());
            let ending = ahead.get(length).copied();
            self.cursor += length + 1;
            let ends_crlf = self.after_carriage_return && length == 0 && ending == Some(b'\n');
            self.after_carriage_return = ending == Some(b'\r');
            if ending == Some(0) {
                return Err(self.error_ahead("this is not text: it holds a zero byte"));
            }
            if !ends_crlf {
                self.number += 1;
                return Ok(Some(&self.text[start..start + length]));
            }
        }
    }

    fn refill(&mut self) -> Result<bool, FileError> {
        let end = loop {
            let known = self.rest.len();
            let count = (self.bytes.by_ref().take(CHUNK_BYTES).read_to_end(&mut self.rest))
                .map_err(|error| stream::io_error(&self.path, &error))?;
            if count == 0 {
                break known;
            }
            if let Some(last) = memchr::memrchr3(b'\n', b'\r', 0, &self.rest[known..]) {
                break known + last + 1;
            }
            if self.rest.len() > limits::LINE_BYTES {
                let limit = limits::LINE_BYTES;
                return Err(self.error_ahead(&format!("a line may have at most {limit} bytes")));
            }
        };
        self.text.clear();
        self.cursor = 0;
        decode(&self.rest[..end], &mut self.text);
        self.rest.drain(..end);
        Ok(end > 0)
    }

    fn error_ahead(&self, cause: &str) -> FileError {
        FileError::bad_input(&self.path, cause).at_line(self.number + 1)
    }
}

/// Takes each line as UTF-8 if it is valid as such, and else as Windows' superset of Latin-1.
fn decode(bytes: &[u8], text: &mut String) {
    if let Ok(valid) = str::from_utf8(bytes) {
        return text.push_str(valid);
    }
    for line in bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r')) {
        match str::from_utf8(line) {
            Ok(valid) => text.push_str(valid),
            Err(_) => text.push_str(&WINDOWS_1252.decode_without_bom_handling(line).0),
        }
    }
}

/// Recognises UTF-16 by its byte-order mark, or by the zero byte of each ASCII character.
fn utf_16(head: &[u8]) -> Option<&'static Encoding> {
    let mostly = |ascii: usize| {
        let is_ascii = |pair: &&[u8]| pair[ascii] != 0 && pair[1 - ascii] == 0;
        head.chunks_exact(2).filter(is_ascii).count() * 8 > head.len() * 3
    };
    match head {
        [0xff, 0xfe, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] => Some(UTF_16BE),
        _ if mostly(0) => Some(UTF_16LE),
        _ if mostly(1) => Some(UTF_16BE),
        _ => None,
    }
}
