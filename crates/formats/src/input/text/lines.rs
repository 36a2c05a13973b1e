//! Lines of text in any common encoding and with any line ending, in constant memory.

use std::borrow::Cow;
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::FileError;
use crate::input::limits;
use crate::input::stream::{self, Stream};

const CHUNK_BYTES: u64 = 1 << 16;
const NO_BREAK_SPACE: char = '\u{a0}';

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
                .map_err(|error| stream::io_error(&self.path, error))?;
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

fn decode(bytes: &[u8], text: &mut String) {
    match str::from_utf8(bytes) {
        Ok(valid) => text.push_str(valid),
        Err(_) => {
            text.extend(bytes.split_inclusive(|b| matches!(b, b'\n' | b'\r')).map(decode_line))
        }
    }
    if text.contains(NO_BREAK_SPACE) {
        *text = with_plain_spaces(text);
    }
}

/// Takes a line that is not UTF-8 as Windows' superset of Latin-1, if it looks like that. Other code
/// pages cannot be told apart, so their letters become U+FFFD, which no identifier or path may hold.
fn decode_line(line: &[u8]) -> Cow<'_, str> {
    let has_utf_8 = line.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    let is_other_script = line.windows(3).any(|run| run.iter().all(|&b| b >= 0x80 && b != 0xa0));
    if has_utf_8 || is_other_script {
        String::from_utf8_lossy(line)
    } else {
        WINDOWS_1252.decode_without_bom_handling(line).0
    }
}

/// Replaces no-break spaces, except where one may separate thousands and must not split a number.
fn with_plain_spaces(text: &str) -> String {
    let mut parts = text.split(NO_BREAK_SPACE);
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let is_in_number = plain.ends_with(|last: char| last.is_ascii_digit())
            && part.bytes().take_while(u8::is_ascii_digit).count() == 3;
        plain.push(if is_in_number { NO_BREAK_SPACE } else { ' ' });
        plain.push_str(part);
    }
    plain
}

/// Recognises UTF-16 by its byte-order mark, or by the zero byte of each ASCII character.
pub(in crate::input) fn utf_16(head: &[u8]) -> Option<&'static Encoding> {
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
