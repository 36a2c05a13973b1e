//! From a file, however its editor saved it, to text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::node::Node;
use super::parse::{MAX_BYTES, too_large};
use crate::ConfigError;

pub struct Decoded {
    pub text: String,
    /// The first line on which the encoding had to be guessed outside a comment.
    pub guessed_line: Option<usize>,
}

impl Node {
    /// Reads a YAML file, in any encoding that a configuration may have.
    pub fn load(file: impl AsRef<Path>) -> Result<Self, ConfigError> {
        let node = read(file.as_ref()).and_then(|decoded| decoded.text.parse());
        node.map_err(|error| error.in_file(Some(file.as_ref())))
    }
}

pub fn read(path: &Path) -> Result<Decoded, ConfigError> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| ConfigError::bad_input(format!("cannot be read: {error}")))?;
    if bytes.len() > MAX_BYTES {
        return Err(too_large());
    }
    // Without a byte-order mark, the zeros of the first, ASCII character tell the encoding.
    let mut guessed_line = None;
    let text = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes),
        [0, 0, ..] => utf32(&bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(&bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, ..] => utf16(&bytes, u16::from_be_bytes),
        _ => Some(utf8_or_latin1(&bytes, &mut guessed_line)),
    };
    let Some(text) = text.filter(|text| !text.contains('\0')) else {
        return Err(ConfigError::bad_input("not a text file, or a damaged one; YAML is expected"));
    };
    // DOS programs end a file with Ctrl-Z.
    Ok(Decoded { text: text.trim_end_matches('\u{1a}').to_owned(), guessed_line })
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    units.iter().map(|&bytes| char::from_u32(unit(bytes))).collect()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(units.iter().map(|&bytes| unit(bytes))).map(Result::ok).collect()
}

/// Decides line by line, as a file that several editors have touched can hold both.
fn utf8_or_latin1(bytes: &[u8], guessed_line: &mut Option<usize>) -> String {
    let mut text = String::with_capacity(bytes.len());
    for (index, line) in bytes.split_inclusive(|&byte| byte == b'\n').enumerate() {
        let mut in_comment = false;
        for chunk in line.utf8_chunks() {
            text.push_str(chunk.valid());
            if chunk.invalid().is_empty() {
                continue;
            }
            in_comment |= chunk.valid().contains('#');
            if !in_comment {
                guessed_line.get_or_insert(index + 1);
            }
            // Below 0xa0 Latin-1 has control characters, which YAML forbids.
            let latin1 = |&byte: &u8| if byte < 0xa0 { '\u{fffd}' } else { char::from(byte) };
            text.extend(chunk.invalid().iter().map(latin1));
        }
    }
    text
}
