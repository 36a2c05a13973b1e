//! What all FITS files that are written have in common.

mod time;

use std::io::Write;

use fitsio_pure::BLOCK_SIZE;
use fitsio_pure::extension::{ExtensionType, build_extension_header};
use fitsio_pure::header::{Card, serialize_header};
use fitsio_pure::primary::build_primary_header;
use fitsio_pure::value::Value;

use crate::output::{Fallible, Wcs};

/// The kind of number in a table's column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Number {
    U8,
    I32,
    I64,
    F32,
    F64,
}

/// A column of a binary table.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    name: String,
    number: Number,
    unit: String,
    /// The rows and columns of the image in each cell, if it holds one.
    shape: Option<(usize, usize)>,
}

impl Field {
    pub fn new(name: &str, number: Number, unit: &str) -> Self {
        Self { name: name.to_uppercase(), number, unit: unit.to_owned(), shape: None }
    }

    pub fn of_images(self, shape: (usize, usize)) -> Self {
        Self { shape: Some(shape), ..self }
    }

    fn letter_and_size(&self) -> (char, usize) {
        match self.number {
            Number::U8 => ('B', 1),
            Number::I32 => ('J', 4),
            Number::I64 => ('K', 8),
            Number::F32 => ('E', 4),
            Number::F64 => ('D', 8),
        }
    }

    fn form(&self) -> String {
        let count = self.shape.map(|(rows, columns)| (rows * columns).to_string());
        format!("{}{}", count.unwrap_or_default(), self.letter_and_size().0)
    }

    pub fn bytes(&self) -> usize {
        self.letter_and_size().1 * self.shape.map_or(1, |(rows, columns)| rows * columns)
    }
}

/// A header holds printable ASCII only. Other bytes, and `%`, are written as in a URL.
pub(crate) fn fits_text(text: &str) -> Value {
    let escape = |byte: u8| match byte {
        b' '..=b'~' if byte != b'%' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    Value::String(text.bytes().map(escape).collect())
}

#[derive(Clone, Debug)]
pub(crate) struct Header(Vec<Card>);

impl Header {
    pub fn primary(bits: i64, shape: &[usize]) -> Fallible<Self> {
        Self::primary_by("CREATOR", bits, shape)
    }

    /// One that names platocam under this `keyword`.
    pub fn primary_by(keyword: &str, bits: i64, shape: &[usize]) -> Fallible<Self> {
        let mut header = Self(build_primary_header(bits, shape)?);
        header.add("EXTEND", Value::Logical(true), "")?;
        header.add(keyword, fits_text(concat!("platocam ", env!("CARGO_PKG_VERSION"))), "")?;
        Ok(header)
    }

    pub fn image(bits: i64, shape: &[usize]) -> Fallible<Self> {
        Ok(Self(build_extension_header(ExtensionType::Image, bits, shape, 0, 1)?))
    }

    /// That of a binary table with so many `rows`.
    pub fn table(fields: &[Field], rows: usize) -> Fallible<Self> {
        let shape = [fields.iter().map(Field::bytes).sum(), rows];
        let mut header = Self(build_extension_header(ExtensionType::BinaryTable, 8, &shape, 0, 1)?);
        header.add("TFIELDS", Value::Integer(fields.len() as i64), "")?;
        for (field, number) in fields.iter().zip(1..) {
            header.add(&format!("TTYPE{number}"), fits_text(&field.name), "")?;
            header.add(&format!("TFORM{number}"), fits_text(&field.form()), "")?;
            if !field.unit.is_empty() {
                header.add(&format!("TUNIT{number}"), fits_text(&field.unit), "")?;
            }
            if let Some((rows, columns)) = field.shape {
                header.add(
                    &format!("TDIM{number}"),
                    fits_text(&format!("({columns},{rows})")),
                    "",
                )?;
            }
        }
        Ok(header)
    }

    /// Users' text may be longer than a card, and then goes on in the next.
    pub fn add_text(&mut self, keyword: &str, text: &str, comment: &str) -> Fallible {
        const ROOM: usize = 68;
        let value = fits_text(text);
        let is_long =
            matches!(&value, Value::String(it) if it.len() + it.matches('\'').count() > ROOM);
        if is_long && !self.0.iter().any(|card| card.keyword_str() == "LONGSTRN") {
            self.add("LONGSTRN", fits_text("OGIP 1.0"), "")?;
        }
        self.add(keyword, value, comment)
    }

    pub fn add_number(&mut self, keyword: &str, number: f64, comment: &str) -> Fallible {
        self.add(keyword, Value::Float(number), comment)
    }

    pub fn add_count(&mut self, keyword: &str, count: usize, comment: &str) -> Fallible {
        self.add(keyword, Value::Integer(count as i64), comment)
    }

    pub fn add(&mut self, keyword: &str, value: Value, comment: &str) -> Fallible {
        let comment = (!comment.is_empty()).then(|| comment.to_owned());
        self.0.push(Card { comment, ..Card::new(keyword, value)? });
        Ok(())
    }

    pub fn add_wcs(&mut self, wcs: &Wcs) -> Fallible {
        for (keyword, text) in [
            ("CTYPE1", "RA---TAN-SIP"),
            ("CTYPE2", "DEC--TAN-SIP"),
            ("CUNIT1", "deg"),
            ("CUNIT2", "deg"),
            ("RADESYS", "ICRS"),
        ] {
            self.add(keyword, fits_text(text), "")?;
        }
        for (keyword, order) in wcs.orders() {
            self.add(&keyword, Value::Integer(order as i64), "")?;
        }
        (wcs.coefficients().iter())
            .try_for_each(|(key, value)| self.add(key, Value::Float(*value), ""))
    }

    pub fn write(&self, out: &mut impl Write) -> Fallible {
        Ok(out.write_all(&serialize_header(&self.0)?)?)
    }
}

/// Writes the values and fills their last block.
pub(crate) fn write_data<const N: usize>(
    out: &mut impl Write,
    values: impl Iterator<Item = [u8; N]>,
) -> Fallible {
    let mut length = 0usize;
    for value in values {
        out.write_all(&value)?;
        length += N;
    }
    fill_block(out, length)
}

/// Fills the last block of so many bytes of data.
pub(crate) fn fill_block(out: &mut impl Write, length: usize) -> Fallible {
    Ok(out.write_all(&vec![0; length.next_multiple_of(BLOCK_SIZE) - length])?)
}
