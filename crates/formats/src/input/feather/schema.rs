//! The columns of a Feather file, and where in a batch each one's buffers lie.

use std::io;

use polars_arrow_format::ipc::{
    Endianness, FieldRef, IntRef, Precision, SchemaRef, TypeRef, UnionMode,
};

use super::malformed;
use crate::input::limits;
use crate::input::stream::damaged;
use crate::input::text::Column;
use crate::input::value::Binary;

/// The types of column that can be read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Null,
    /// One bit, which is read as 0 or 1.
    Flag,
    Number(Binary),
    /// With offsets of this type.
    Text(Binary),
    TextView,
}

/// What precedes a column in a batch.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub nodes: usize,
    pub buffers: usize,
    /// Columns that have further buffers, whose number each batch states.
    pub views: usize,
}

#[derive(Clone)]
pub(super) struct Field {
    pub column: Column,
    pub kind: Option<Kind>,
    /// The identifier of its dictionary and the type of the keys, if batches hold only those.
    pub dictionary: Option<(i64, Kind)>,
    pub place: Place,
}

pub(super) fn fields_of(schema: SchemaRef) -> io::Result<Vec<Field>> {
    if schema.endianness().map_err(malformed)? != Endianness::Little {
        return Err(damaged("big-endian Feather files cannot be read"));
    }
    let (mut fields, mut place) = (Vec::new(), Place::default());
    for field in schema.fields().map_err(malformed)?.into_iter().flatten() {
        let field = field.map_err(malformed)?;
        let dictionary = match field.dictionary().map_err(malformed)? {
            None => None,
            Some(encoding) => {
                let keys = encoding.index_type().map_err(malformed)?;
                let keys = keys.map_or(Some(Binary::Signed(4)), integer_of);
                let keys = keys.ok_or_else(|| malformed("a dictionary's keys have no type"))?;
                Some((encoding.id().map_err(malformed)?, Kind::Number(keys)))
            }
        };
        let name = field.name().map_err(malformed)?.unwrap_or_default().chars().take(256).collect();
        let column = Column { name, unit: String::new() };
        fields.push(Field { column, kind: kind_of(type_of(field)?), dictionary, place });
        step_over(field, &mut place, 0)?;
    }
    Ok(fields)
}

fn type_of(field: FieldRef<'_>) -> io::Result<TypeRef<'_>> {
    field.type_().map_err(malformed)?.ok_or_else(|| malformed("a column has no type"))
}

fn integer_of(integer: IntRef) -> Option<Binary> {
    let bits = integer.bit_width().ok().filter(|bits| [8, 16, 32, 64].contains(bits))?;
    let with_bytes = if integer.is_signed().ok()? { Binary::Signed } else { Binary::Unsigned };
    Some(with_bytes(bits as usize / 8))
}

fn kind_of(stored: TypeRef) -> Option<Kind> {
    Some(match stored {
        TypeRef::Null(_) => Kind::Null,
        TypeRef::Bool(_) => Kind::Flag,
        TypeRef::Int(integer) => Kind::Number(integer_of(integer)?),
        TypeRef::FloatingPoint(real) => match real.precision().ok()? {
            Precision::Single => Kind::Number(Binary::Single),
            Precision::Double => Kind::Number(Binary::Double),
            Precision::Half => return None,
        },
        TypeRef::Utf8(_) | TypeRef::Binary(_) => Kind::Text(Binary::Signed(4)),
        TypeRef::LargeUtf8(_) | TypeRef::LargeBinary(_) => Kind::Text(Binary::Signed(8)),
        TypeRef::Utf8View(_) | TypeRef::BinaryView(_) => Kind::TextView,
        _ => return None,
    })
}

/// Moves `place` past a column of any type and the columns nested in it.
fn step_over(field: FieldRef, place: &mut Place, depth: usize) -> io::Result<()> {
    use TypeRef as T;
    if place.nodes == limits::COLUMNS || depth == limits::NESTING {
        let (columns, nesting) = (limits::COLUMNS, limits::NESTING);
        return Err(damaged(format!("a table may have {columns} columns, nested {nesting} deep")));
    }
    place.nodes += 1;
    if field.dictionary().map_err(malformed)?.is_some() {
        place.buffers += 2;
        return Ok(());
    }
    let stored = type_of(field)?;
    place.views += usize::from(matches!(stored, T::Utf8View(_) | T::BinaryView(_)));
    place.buffers += match stored {
        T::Null(_) | T::RunEndEncoded(_) => 0,
        T::Struct(_) | T::FixedSizeList(_) => 1,
        T::Union(union) if union.mode().map_err(malformed)? == UnionMode::Sparse => 1,
        T::Utf8(_) | T::Binary(_) | T::LargeUtf8(_) | T::LargeBinary(_) => 3,
        T::ListView(_) | T::LargeListView(_) => 3,
        _ => 2,
    };
    for child in field.children().map_err(malformed)?.into_iter().flatten() {
        step_over(child.map_err(malformed)?, place, depth + 1)?;
    }
    Ok(())
}
