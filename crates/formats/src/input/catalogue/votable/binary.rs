//! The rows of a VOTable's STREAM.

use std::io::{self, BufRead, BufReader, Read};

use base64::engine::GeneralPurpose;
use base64::engine::general_purpose::STANDARD;
use base64::read::DecoderReader;

use super::Field;
use super::xml::Bytes;
use crate::input::catalogue::columns::Choice;
use crate::input::limits;
use crate::input::stream::damaged;
use crate::input::text::quoted;
use crate::input::value::{Binary, Value};

#[derive(Clone, Copy, PartialEq)]
enum Element {
    Number(Binary),
    Character,
    /// Of two bytes.
    WideCharacter,
    Other {
        bits: u64,
    },
}

struct Layout {
    element: Element,
    /// `None` if each cell starts with its own count.
    count: Option<u64>,
    null: Value,
    is_chosen: bool,
}

impl Layout {
    fn of(field: &Field, is_chosen: bool) -> Option<Self> {
        let element = match field.datatype.as_str() {
            "unsignedByte" => Element::Number(Binary::Unsigned(1)),
            "short" => Element::Number(Binary::Signed(2)),
            "int" => Element::Number(Binary::Signed(4)),
            "long" => Element::Number(Binary::Signed(8)),
            "float" => Element::Number(Binary::Single),
            "double" => Element::Number(Binary::Double),
            "char" => Element::Character,
            "unicodeChar" => Element::WideCharacter,
            "bit" => Element::Other { bits: 1 },
            "boolean" => Element::Other { bits: 8 },
            "floatComplex" => Element::Other { bits: 64 },
            "doubleComplex" => Element::Other { bits: 128 },
            _ => return None,
        };
        let count = match field.arraysize.as_str() {
            "" => Some(1),
            size if size.ends_with('*') => None,
            size => {
                let times = |count: u64, side: &str| count.checked_mul(side.parse().ok()?);
                Some(size.split('x').try_fold(1, times)?)
            }
        };
        let null = field.null.as_ref().and_then(|null| null.trim().parse().ok());
        Some(Self { element, count, null: null.map_or(Value::Missing, Value::Integer), is_chosen })
    }

    fn is_readable(&self) -> bool {
        match self.element {
            Element::Number(_) => self.count == Some(1),
            Element::Character | Element::WideCharacter => self.count != Some(0),
            Element::Other { .. } => false,
        }
    }

    fn bits(&self) -> u64 {
        match self.element {
            Element::Number(binary) => 8 * binary.bytes() as u64,
            Element::Character => 8,
            Element::WideCharacter => 16,
            Element::Other { bits } => bits,
        }
    }

    fn value(&self, bytes: &[u8]) -> Value {
        let value = match self.element {
            Element::Number(binary) => binary.decode(bytes),
            Element::WideCharacter => {
                let text = encoding_rs::UTF_16BE.decode_without_bom_handling(bytes).0;
                Value::of_text(text.as_bytes())
            }
            _ => Value::of_text(bytes),
        };
        if value == self.null { Value::Missing } else { value }
    }
}

pub(super) struct BinaryRows {
    bytes: BufReader<DecoderReader<'static, GeneralPurpose, Base64Text>>,
    layouts: Vec<Layout>,
    /// One bit per column in BINARY2, and empty in BINARY.
    null_flags: Vec<u8>,
    cell: Vec<u8>,
}

impl BinaryRows {
    pub fn new(
        text: Bytes,
        fields: &[Field],
        choice: &Choice,
        has_null_flags: bool,
    ) -> io::Result<Self> {
        let (chosen, mut layouts) = (choice.indices(), Vec::new());
        for (index, field) in fields.iter().enumerate() {
            let layout = Layout::of(field, chosen.contains(&index)).ok_or_else(|| {
                let name = quoted(&field.column.name);
                damaged(format!("the column {name} has no valid datatype or arraysize"))
            })?;
            if layout.is_chosen && !layout.is_readable() {
                return Err(damaged(choice.unreadable(index)));
            }
            layouts.push(layout);
        }
        Ok(Self {
            bytes: BufReader::new(DecoderReader::new(
                Base64Text { text, is_over: false },
                &STANDARD,
            )),
            null_flags: vec![0; if has_null_flags { layouts.len().div_ceil(8) } else { 0 }],
            layouts,
            cell: Vec::new(),
        })
    }

    pub fn next(&mut self, row: &mut [Value]) -> io::Result<bool> {
        if self.bytes.fill_buf()?.is_empty() {
            return Ok(false);
        }
        self.bytes.read_exact(&mut self.null_flags)?;
        for (index, layout) in self.layouts.iter().enumerate() {
            let count = match layout.count {
                Some(count) => count,
                None => {
                    let mut count = [0; 4];
                    self.bytes.read_exact(&mut count)?;
                    u32::from_be_bytes(count).into()
                }
            };
            let (size, limit) =
                (count.saturating_mul(layout.bits()).div_ceil(8), limits::LINE_BYTES);
            if size > limit as u64 {
                return Err(damaged(format!("a cell has {size} bytes, and the limit is {limit}")));
            }
            self.cell.resize(size as usize, 0);
            self.bytes.read_exact(&mut self.cell)?;
            if layout.is_chosen {
                let flags = self.null_flags.get(index / 8).unwrap_or(&0);
                let is_null = flags & (0x80 >> (index % 8)) != 0;
                row[index] = if is_null { Value::Missing } else { layout.value(&self.cell) };
            }
        }
        Ok(true)
    }
}

/// The text up to the next tag, without white space.
struct Base64Text {
    text: Bytes,
    is_over: bool,
}

impl Read for Base64Text {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut count = 0;
        while count == 0 && !self.is_over && !buffer.is_empty() {
            let ahead = self.text.fill_buf()?;
            if ahead.is_empty() {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            let ahead = &ahead[..ahead.len().min(buffer.len())];
            let tag = memchr::memchr(b'<', ahead);
            let used = tag.unwrap_or(ahead.len());
            for &byte in ahead[..used].iter().filter(|byte| !byte.is_ascii_whitespace()) {
                buffer[count] = byte;
                count += 1;
            }
            self.text.consume(used);
            if tag.is_some() {
                self.is_over = true;
                // Only at its end does gzip tell whether the data were sound.
                io::copy(&mut self.text, &mut io::sink())?;
            }
        }
        Ok(count)
    }
}
