//! Lists of variable sources, and what all lists of stars have in common.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use platocam_core::StarId;

use super::catalogue::names_identifier;
use super::text::{Separator, Table, quoted, spelled_number};
use super::{identifier, limits};
use crate::FileError;

/// A star whose magnitude follows a series.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VariableSource {
    /// The star.
    pub id: StarId,
    /// Its series of magnitude changes, as the list spells it. The file has not been opened.
    pub path: PathBuf,
    /// The line of the list, counted from 1.
    pub line: usize,
}

/// The content of a list of variable sources.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct VariableSources {
    /// The entries in the file's order, one per star.
    pub sources: Vec<VariableSource>,
    /// The entries that were left out because an earlier one names the same star.
    pub repeated: Vec<VariableSource>,
}

/// Reads pairs of an identifier and a path. Of equal identifiers the first counts, as in PlatoSim.
///
/// A path may hold spaces. An identifier with spaces needs quotes, or a tab, comma or semicolon after it.
pub fn read_variable_sources(path: impl AsRef<Path>) -> Result<VariableSources, FileError> {
    let mut table = Table::open_list(path.as_ref())?;
    let (mut list, mut seen) = (VariableSources::default(), HashSet::new());
    // A fault counts unless a header follows, which makes the line a title.
    let mut fault = None;
    let mut columns = [0, 1];
    while table.advance()? {
        let is_path = |field: &str| field.contains(['.', '/']);
        let is_text = |source: &VariableSource| matches!(source.id, StarId::Text(_));
        if let Some(id) = header_column(&table).filter(|_| !table.fields().iter().any(is_path)) {
            let names_path =
                |name: &str| ["path", "file"].iter().any(|w| name.to_lowercase().contains(w));
            columns =
                [id, table.fields().iter().position(names_path).unwrap_or(usize::from(id == 0))];
            table.keep_separator();
            if list.sources.iter().all(is_text) {
                (list, seen, fault) = Default::default();
            }
            continue;
        }
        let pairs = pairs_of(&table, columns).unwrap_or_else(|error| {
            fault.get_or_insert(error);
            Vec::new()
        });
        for source in pairs {
            let is_new = seen.insert(source.id.clone());
            limits::push(if is_new { &mut list.sources } else { &mut list.repeated }, source)
                .map_err(|cause| table.error(cause))?;
        }
    }
    fault.map_or(Ok(list), Err)
}

/// `columns` are those of the identifier and of the path, where marks separate them.
fn pairs_of(table: &Table, columns: [usize; 2]) -> Result<Vec<VariableSource>, FileError> {
    let fields: Vec<&str> = table.fields().iter().take(table.fields().filled_len()).collect();
    let source = |id: &str, path: &str| {
        if path.is_empty() {
            return Err(table.error("the path is missing"));
        }
        identifier::require_legible("path", path).map_err(|cause| table.error(cause))?;
        Ok(VariableSource { id: id_of(table, id)?, path: path.into(), line: table.line() })
    };
    let is_pair = |pair: &[&str]| pair.len() == 2 && pair[0].parse::<u64>().is_ok();
    match fields[..] {
        [] => Ok(Vec::new()),
        [only] => Err(table.error(format!("{} is not an identifier and a path", quoted(only)))),
        _ if table.separator() == Separator::Blanks && fields.chunks(2).all(is_pair) => {
            fields.chunks(2).map(|pair| source(pair[0], pair[1])).collect()
        }
        _ if table.separator() != Separator::Blanks => {
            let [id, path] = columns.map(|column| table.fields().get(column));
            Ok(vec![source(id, path)?])
        }
        [id, path] => Ok(vec![source(id, path)?]),
        [id, ..] if spelled_number(id).is_some() => Ok(vec![source(id, &fields[1..].join(" "))?]),
        _ => Err(table.error("put an identifier or a path that holds spaces in double quotes")),
    }
}

/// The column of the identifiers, if the row is a header.
pub(super) fn header_column(table: &Table) -> Option<usize> {
    let fields = table.fields();
    let has_digits_apart = fields.iter().any(|field| field.starts_with(|c: char| c.is_numeric()));
    let column = fields.iter().position(names_identifier).filter(|_| !has_digits_apart)?;
    // "Target A" is an identifier, and the words of "my star IDs" are no columns.
    match table.separator() {
        Separator::Blanks if fields.len() == 2 && fields.get(1).len() == 1 => None,
        Separator::Blanks => Some(0),
        Separator::Mark(_) => Some(column),
    }
}

pub(super) fn id_of(table: &Table, text: &str) -> Result<StarId, FileError> {
    if text.is_empty() {
        return Err(table.error("the identifier is missing"));
    }
    identifier::of_text(text).map_err(|cause| table.error(cause))
}
