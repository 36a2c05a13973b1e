//! The values in the cells of binary tables.

// Each format needs its own share of this. The default build finds what none needs.
#![cfg_attr(not(all(feature = "feather", feature = "fits", feature = "votable")), allow(dead_code))]

/// A cell that owns its text.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    Missing,
    Integer(i128),
    Real(f64),
    Text(String),
}

impl Value {
    /// Text that ends at a zero byte or is padded with spaces.
    pub fn of_text(bytes: &[u8]) -> Self {
        let end = memchr::memchr(0, bytes).unwrap_or(bytes.len());
        Self::Text(String::from_utf8_lossy(bytes[..end].trim_ascii()).into_owned())
    }
}

/// How a binary format stores one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Binary {
    Signed(usize),
    Unsigned(usize),
    Single,
    Double,
}

impl Binary {
    pub fn bytes(self) -> usize {
        match self {
            Self::Signed(bytes) | Self::Unsigned(bytes) => bytes,
            Self::Single => 4,
            Self::Double => 8,
        }
    }

    /// Takes [`bytes`](Self::bytes) bytes, the most significant first.
    pub fn decode<'a>(self, bytes: impl IntoIterator<Item = &'a u8>) -> Value {
        let bits = bytes.into_iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
        let unused = 64 - 8 * self.bytes();
        match self {
            Self::Signed(_) => Value::Integer((((bits << unused) as i64) >> unused).into()),
            Self::Unsigned(_) => Value::Integer(bits.into()),
            Self::Single => Value::Real(f32::from_bits(bits as u32).into()),
            Self::Double => Value::Real(f64::from_bits(bits)),
        }
    }
}
