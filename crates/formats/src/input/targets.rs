//! Lists of the stars to measure.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use platocam_core::StarId;

use super::catalogue::names_identifier;
use super::limits;
use super::lists::{header_column, id_of};
use super::text::{Separator, Table, quoted, spelled_number};
use crate::FileError;

/// No name has more words than this, which bounds the work for a line of prose.
const MOST_WORDS: usize = 8;

/// Reads one identifier per line, in order and without repeats. The list must not be empty.
///
/// Whatever follows a number is ignored, so `47 Tuc` is 47; a [`TargetList`] knows better. A text
/// identifier may hold spaces, and ends at a tab, comma, semicolon or bar.
/// [`Catalogue::find`](super::Catalogue::find) looks the identifiers up.
pub fn read_targets(path: impl AsRef<Path>) -> Result<Vec<StarId>, FileError> {
    let (list, mut seen) = (TargetList::read(path)?, HashSet::new());
    let ids = list.entries.into_iter().filter(|entry| entry.role == Role::Target);
    let ids: Vec<_> = ids.map(|entry| entry.id).filter(|id| seen.insert(id.clone())).collect();
    if ids.is_empty() { Err(FileError::bad_input(list.path, EMPTY)) } else { Ok(ids) }
}

const EMPTY: &str = "the list of targets is empty";

/// A list with one star on each line, before it is matched with a catalogue.
///
/// Only the catalogue can tell whether `47 Tuc` is a name, or star 47 and a remark.
#[derive(Clone, Debug)]
pub struct TargetList {
    path: PathBuf,
    entries: Vec<Entry>,
}

#[derive(Clone, Debug)]
struct Entry {
    line: usize,
    /// The line without a comment, or under a header its field.
    text: String,
    /// The identifier that `text` starts with, and how many bytes that takes.
    id: StarId,
    id_bytes: usize,
    role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    Target,
    Header,
    Title,
}

impl TargetList {
    /// Reads one file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let mut table = Table::open_list(path.as_ref())?;
        let (mut entries, mut column) = (Vec::<Entry>::new(), 0);
        // The entries before this one have been looked at for titles.
        let mut titled = 0;
        // The identifier's place among the words of the header, and their number.
        let mut among_words = None;
        while table.advance()? {
            let entry = match header_column(&table) {
                None => Entry::of(&table, column, among_words)?,
                Some(named) => {
                    // Text above a header is a title.
                    let above = entries[titled..].iter_mut();
                    for entry in above.filter(|entry| !matches!(entry.id, StarId::Number(_))) {
                        entry.role = Role::Title;
                    }
                    (column, titled) = (named, entries.len() + 1);
                    let words = table.fields();
                    among_words = words.iter().position(names_identifier).zip(Some(words.len()));
                    table.keep_separator();
                    let text = table.text().trim().to_owned();
                    let (id, id_bytes) = (StarId::from(text.as_str()), text.len());
                    Entry { line: table.line(), text, id, id_bytes, role: Role::Header }
                }
            };
            limits::push(&mut entries, entry).map_err(|cause| table.error(cause))?;
        }
        Ok(Self { path: path.as_ref().into(), entries })
    }

    /// The stars that the list names, in order and without repeats, and notices of what was ignored.
    ///
    /// `find` returns a star's index, or why there is none. It is given the whole line first, and
    /// then ever less of it, down to the identifier that the line starts with.
    pub fn find(
        &self,
        find: impl Fn(&StarId) -> Result<usize, String>,
    ) -> Result<(Vec<usize>, Vec<String>), FileError> {
        let (mut stars, mut seen, mut ignored) = (Vec::new(), HashSet::new(), Vec::new());
        for entry in &self.entries {
            let longer = entry.longer_ids().find_map(|(id, bytes)| Some((find(&id).ok()?, bytes)));
            let (star, bytes) = match (longer, find(&entry.id), entry.role) {
                (Some(found), ..) => found,
                (None, Ok(star), _) => (star, entry.id_bytes),
                (None, Err(cause), Role::Target) => {
                    return Err(FileError::bad_input(&self.path, cause).at_line(entry.line));
                }
                (None, Err(_), role) => {
                    // "Target Alpha" passes for a header, and may be meant as a star.
                    let is_plain_header = role == Role::Header && !entry.text.contains(' ');
                    ignored.extend((!is_plain_header).then_some((entry.line, &entry.text[..])));
                    continue;
                }
            };
            stars.extend(seen.insert(star).then_some(star));
            let rest = entry.text[bytes..].trim_matches(is_separator);
            ignored.extend((!rest.is_empty()).then_some((entry.line, rest)));
        }
        if stars.is_empty() {
            return Err(FileError::bad_input(&self.path, EMPTY));
        }
        let notice = ignored.first().map(|(line, text)| {
            let others = match ignored.len() - 1 {
                0 => String::new(),
                count => format!(", as is text on {count} more lines"),
            };
            let cause = format!("{} is ignored{others}; a line names one star", quoted(text));
            FileError::bad_input(&self.path, cause).at_line(*line).to_string()
        });
        Ok((stars, Vec::from_iter(notice)))
    }
}

impl Entry {
    fn of(
        table: &Table,
        column: usize,
        among_words: Option<(usize, usize)>,
    ) -> Result<Self, FileError> {
        let (fields, first) = (table.fields(), table.fields().get(column));
        let words = || fields.iter().collect::<Vec<_>>().join(" ");
        // Words are columns only if a row has one number for each.
        let is_row =
            |count| fields.len() == count && fields.iter().all(|it| spelled_number(it).is_some());
        let named = among_words.filter(|&(_, count)| is_row(count)).map(|(at, _)| fields.get(at));
        let (text, written_id) = match table.separator() {
            Separator::Blanks if let Some(id) = named => (id.to_owned(), id.to_owned()),
            Separator::Blanks if spelled_number(first).is_none() => (words(), words()),
            Separator::Blanks => (words(), first.to_owned()),
            Separator::Mark(_) if table.has_separator() => (first.to_owned(), first.to_owned()),
            Separator::Mark(mark) => {
                let line = table.text().split(" #").next().unwrap_or_default().trim();
                let unquoted =
                    || fields.iter().collect::<Vec<_>>().join(&char::from(mark).to_string());
                (
                    if line.starts_with(first) { line.to_owned() } else { unquoted() },
                    first.to_owned(),
                )
            }
        };
        let (id, id_bytes) = (id_of(table, &written_id)?, written_id.len());
        Ok(Self { line: table.line(), text, id, id_bytes, role: Role::Target })
    }

    /// The starts of the text that are longer than `id`, the longest first, with their lengths.
    fn longer_ids(&self) -> impl Iterator<Item = (StarId, usize)> {
        let ends = self.text.match_indices(is_separator).map(|(end, _)| end);
        let mut ends: Vec<_> = ends.take(MOST_WORDS).chain([self.text.len()]).collect();
        ends.retain(|&end| end > self.id_bytes);
        ends.into_iter().rev().map(|end| (StarId::from(&self.text[..end]), end))
    }
}

fn is_separator(character: char) -> bool {
    " \t,;|".contains(character)
}
