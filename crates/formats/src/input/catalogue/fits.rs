//! Catalogues in FITS binary and ASCII tables, read row by row, and in TOPCAT's colfits.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use fitsio_pure::bintable::{BinaryColumnType as Type, binary_type_byte_size, parse_tform_binary};
use fitsio_pure::header::parse_card;
use fitsio_pure::table::{AsciiColumnFormat, parse_tform_ascii};
use fitsio_pure::value::Value as Keyword;

use super::columns::Choice;
use super::rows;
use super::{Catalogue, CatalogueReader};
use crate::FileError;
use crate::input::limits;
use crate::input::stream::{Stream, damaged, io_error};
use crate::input::text::{Column, spelled_number};
use crate::input::value::{Binary, Value};

const BLOCK_BYTES: usize = 2880;
const CARD_BYTES: usize = 80;

pub(super) fn read(reader: &CatalogueReader, stream: Stream) -> Result<Catalogue, FileError> {
    let mut bytes = BufReader::with_capacity(1 << 16, stream.bytes);
    let table = find_table(reader, &mut bytes).map_err(|error| io_error(&stream.path, error))?;
    if table.is_by_column {
        return read_by_column(reader, table, bytes, &stream.path);
    }
    let Table { choice, fields, row_bytes, mut rows_left, .. } = table;
    let mut row = vec![0; row_bytes];
    rows::collect(reader, &choice, &stream.path, |values| {
        if rows_left == 0 {
            // Only at its end does gzip tell whether the data were sound.
            return io::copy(&mut bytes, &mut io::sink()).map(|_| false);
        }
        rows_left -= 1;
        bytes.read_exact(&mut row)?;
        for (index, field) in &fields {
            values[*index] = field.value(&row[field.bytes.clone()]);
        }
        Ok(true)
    })
}

/// A colfits table has one row, each of whose cells is a whole column. Those that are read are kept
/// in memory.
fn read_by_column(
    reader: &CatalogueReader,
    Table { choice, fields, rows_left: rows, .. }: Table,
    mut bytes: impl Read,
    path: &Path,
) -> Result<Catalogue, FileError> {
    let mut read_columns = || {
        let (mut columns, mut position) = (Vec::new(), 0);
        for (_, field) in &fields {
            let (skipped, mut column) = ((field.bytes.start - position) as u64, Vec::new());
            io::copy(&mut bytes.by_ref().take(skipped), &mut io::sink())?;
            bytes.by_ref().take(field.bytes.len() as u64).read_to_end(&mut column)?;
            if column.len() < field.bytes.len() {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            columns.push(column);
            position = field.bytes.end;
        }
        // Only at its end does gzip tell whether the data were sound.
        io::copy(&mut bytes, &mut io::sink()).map(|_| columns)
    };
    let columns = read_columns().map_err(|error| io_error(path, error))?;
    let mut numbers = 0..rows as usize;
    rows::collect(reader, &choice, path, |values| {
        let Some(row) = numbers.next() else { return Ok(false) };
        for ((index, field), column) in fields.iter().zip(&columns) {
            let width = column.len() / rows as usize;
            values[*index] = field.value(&column[row * width..][..width]);
        }
        Ok(true)
    })
}

struct Table {
    choice: Choice,
    fields: Vec<(usize, Field)>,
    row_bytes: usize,
    rows_left: u64,
    is_by_column: bool,
}

/// Reads up to the data of the first table that has the needed columns.
fn find_table(reader: &CatalogueReader, bytes: &mut impl BufRead) -> io::Result<Table> {
    let mut first_fault = None;
    while !bytes.fill_buf()?.is_empty() {
        let header = Header::read(bytes)?;
        if matches!(header.text("XTENSION"), "BINTABLE" | "TABLE") && !header.has("ZIMAGE") {
            match Choice::of(reader, &header.columns()?) {
                Ok(choice) => return header.table(choice),
                Err(cause) => _ = first_fault.get_or_insert(cause),
            }
        }
        let size = header.data_bytes()?;
        let padded = size.div_ceil(BLOCK_BYTES as u64).saturating_mul(BLOCK_BYTES as u64);
        if io::copy(&mut bytes.take(padded), &mut io::sink())? < size {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    Err(damaged(first_fault.as_deref().unwrap_or("this FITS file holds no table")))
}

struct Header(HashMap<String, Keyword>);

impl Header {
    fn read(bytes: &mut impl Read) -> io::Result<Self> {
        let (mut keywords, mut block) = (HashMap::new(), [0; BLOCK_BYTES]);
        for _ in 0..limits::HEADING_BYTES / BLOCK_BYTES {
            bytes.read_exact(&mut block)?;
            for card in block.as_chunks_mut::<CARD_BYTES>().0 {
                // The standard wants ASCII, and comments often hold more.
                card.iter_mut().filter(|byte| !byte.is_ascii_graphic()).for_each(|b| *b = b' ');
                match parse_card(card) {
                    Ok(card) if card.is_end() => return Ok(Self(keywords)),
                    Ok(card) => {
                        let name = card.keyword_str().to_owned();
                        keywords.extend(card.value.map(|value| (name, value)));
                    }
                    Err(_) => {}
                }
            }
        }
        Err(damaged(format!("a FITS header has no END in {} MiB", limits::HEADING_BYTES >> 20)))
    }

    fn has(&self, name: &str) -> bool {
        self.0.get(name) == Some(&Keyword::Logical(true))
    }

    fn text(&self, name: &str) -> &str {
        match self.0.get(name) {
            Some(Keyword::String(text)) => text.trim(),
            _ => "",
        }
    }

    fn number(&self, name: &str) -> Option<f64> {
        match self.0.get(name)? {
            Keyword::Integer(integer) => Some(*integer as f64),
            Keyword::Float(number) => Some(*number),
            _ => None,
        }
    }

    fn count(&self, name: &str, most: u64) -> io::Result<u64> {
        match self.0.get(name) {
            Some(&Keyword::Integer(count)) if count >= 0 && count as u64 <= most => {
                Ok(count as u64)
            }
            _ => Err(damaged(format!("the FITS keyword {name} must be a count of at most {most}"))),
        }
    }

    fn data_bytes(&self) -> io::Result<u64> {
        let axes = self.count("NAXIS", 999)?;
        let mut elements = u64::from(axes > 0);
        for axis in 1..=axes {
            elements = elements.saturating_mul(self.count(&format!("NAXIS{axis}"), 1 << 48)?);
        }
        let heap = self.number("PCOUNT").unwrap_or(0.0) as u64;
        let element_bytes = self.number("BITPIX").unwrap_or(8.0).abs() as u64 / 8;
        Ok(elements.saturating_add(heap).saturating_mul(element_bytes))
    }

    fn columns(&self) -> io::Result<Vec<Column>> {
        let column = |number| Column {
            name: self.text(&format!("TTYPE{number}")).into(),
            unit: self.text(&format!("TUNIT{number}")).into(),
        };
        Ok((1..=self.count("TFIELDS", 999)?).map(column).collect())
    }

    fn table(&self, choice: Choice) -> io::Result<Table> {
        if self.has("ZTABLE") {
            return Err(damaged("this FITS table is tile-compressed; unpack it with funpack"));
        }
        let column_rows = self.rows_by_column(choice.ra);
        let most_bytes = if column_rows.is_some() { 1 << 48 } else { limits::LINE_BYTES as u64 };
        let row_bytes = self.count("NAXIS1", most_bytes)? as usize;
        let (chosen, is_ascii) = (choice.indices(), self.text("XTENSION") == "TABLE");
        let (mut fields, mut end) = (Vec::new(), 0);
        for index in 0..choice.labels.len() {
            let key = |stem: &str| format!("{stem}{}", index + 1);
            let form = self.text(&key("TFORM"));
            let start = match is_ascii {
                true => (self.count(&key("TBCOL"), row_bytes as u64)? as usize).wrapping_sub(1),
                false => end,
            };
            let stored = if is_ascii {
                ascii_form(form)
            } else {
                binary_form(form, column_rows.unwrap_or(1))
            };
            let Some((width, stored)) =
                stored.filter(|(width, _)| start.saturating_add(*width) <= row_bytes)
            else {
                let cause = format!("{} = {form:?} is no format that fits the row", key("TFORM"));
                return Err(damaged(cause));
            };
            end = start + width;
            if chosen.contains(&index) {
                if width as u64 > limits::BATCH_BYTES {
                    let limit = limits::BATCH_BYTES;
                    return Err(damaged(format!(
                        "a colfits column may have at most {limit} bytes"
                    )));
                }
                let stored = stored.filter(|_| width > 0 || column_rows == Some(0));
                let field = Field {
                    bytes: start..end,
                    stored: stored.ok_or_else(|| damaged(choice.unreadable(index)))?,
                    null: match self.0.get(&key("TNULL")) {
                        Some(&Keyword::Integer(null)) => Value::Integer(null.into()),
                        Some(Keyword::String(null)) => Value::of_text(null.as_bytes()),
                        _ => Value::Missing,
                    },
                    scale: self.number(&key("TSCAL")).unwrap_or(1.0),
                    zero: self.number(&key("TZERO")).unwrap_or(0.0),
                };
                fields.push((index, field));
            }
        }
        if !is_ascii && end != row_bytes {
            return Err(damaged(format!(
                "the columns fill {end} bytes, but NAXIS1 is {row_bytes}"
            )));
        }
        let rows_left = column_rows.map_or(self.count("NAXIS2", 1 << 48)?, |rows| rows as u64);
        Ok(Table { choice, fields, row_bytes, rows_left, is_by_column: column_rows.is_some() })
    }

    /// The number of stars, if the table has one row whose cell `ra` holds several or none.
    fn rows_by_column(&self, ra: usize) -> Option<usize> {
        if self.text("XTENSION") != "BINTABLE" || self.number("NAXIS2") != Some(1.0) {
            return None;
        }
        let (repeat, kind) = parse_tform_binary(self.text(&format!("TFORM{}", ra + 1))).ok()?;
        let rows = match kind {
            Type::Ascii => {
                let sides = self.text(&format!("TDIM{}", ra + 1)).trim_matches(['(', ')']);
                sides.split_once(',')?.1.trim().parse().ok()?
            }
            _ => repeat,
        };
        (rows != 1).then_some(rows)
    }
}

#[derive(Clone, Copy)]
enum Stored {
    Number(Binary),
    Text,
    /// A number in characters, with so many decimals if it has no point.
    Digits(usize),
}

/// The width in bytes of a cell with the values of so many `stars` and, if it can be read, its content.
fn binary_form(form: &str, stars: usize) -> Option<(usize, Option<Stored>)> {
    let (repeat, kind) = parse_tform_binary(form).ok()?;
    let size = binary_type_byte_size(&kind);
    let stored = match kind {
        Type::Bit => return Some((repeat.div_ceil(8), None)),
        Type::Ascii => repeat.is_multiple_of(stars).then_some(Stored::Text),
        _ if repeat != stars => None,
        Type::Byte => Some(Stored::Number(Binary::Unsigned(1))),
        Type::Short | Type::Int | Type::Long => Some(Stored::Number(Binary::Signed(size))),
        Type::Float => Some(Stored::Number(Binary::Single)),
        Type::Double => Some(Stored::Number(Binary::Double)),
        _ => None,
    };
    Some((repeat.checked_mul(size)?, stored))
}

fn ascii_form(form: &str) -> Option<(usize, Option<Stored>)> {
    use AsciiColumnFormat::{Character, DoubleE, FloatE, FloatF, Integer};
    let format = parse_tform_ascii(form).ok()?;
    let stored = match format {
        Character(_) => Stored::Text,
        Integer(_) => Stored::Digits(0),
        FloatF(_, decimals) | FloatE(_, decimals) | DoubleE(_, decimals) => {
            Stored::Digits(decimals)
        }
    };
    Some((format.width(), Some(stored)))
}

struct Field {
    bytes: std::ops::Range<usize>,
    stored: Stored,
    null: Value,
    scale: f64,
    zero: f64,
}

impl Field {
    fn value(&self, bytes: &[u8]) -> Value {
        let raw = match self.stored {
            Stored::Number(binary) => binary.decode(bytes),
            Stored::Text | Stored::Digits(_) => Value::of_text(bytes),
        };
        if raw == self.null {
            return Value::Missing;
        }
        let number = match (self.stored, &raw) {
            (Stored::Digits(decimals), Value::Text(text)) => match text.parse::<i64>() {
                Ok(integer) if decimals == 0 => Value::Integer(integer.into()),
                Ok(integer) => Value::Real(integer as f64 / libm::exp10(decimals as f64)),
                Err(_) => spelled_number(text).map_or(raw, Value::Real),
            },
            _ => raw,
        };
        match number {
            // Unsigned integers are stored with an offset, and must keep all their digits.
            Value::Integer(integer) if self.scale == 1.0 && self.zero.fract() == 0.0 => {
                Value::Integer(integer.saturating_add(self.zero as i128))
            }
            Value::Integer(integer) => Value::Real(integer as f64 * self.scale + self.zero),
            Value::Real(number) => Value::Real(number * self.scale + self.zero),
            other => other,
        }
    }
}
