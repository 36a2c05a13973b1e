//! IPAC tables, whose values lie between the places of the header's bars.
//!
//! ```text
//! \keyword = value
//! | name     | ra     |   names
//! | char     | double |   types
//! |          | deg    |   units
//! | null     | null   |   what stands for no value
//!   HD 45348   95.25
//! ```

use super::layout::is_blank;
use super::{Fields, Heading};

const TYPES: [&str; 7] = ["char", "double", "float", "real", "int", "long", "date"];
const HEADER_LINES: usize = 4;

/// The text of a keyword or a comment above the header.
pub(super) fn keyword_of(line: &str) -> Option<&str> {
    // Databases write \N for no value.
    let is_null = |rest: &str| rest == "N" || rest.starts_with("N\t") || rest.starts_with("N,");
    line.strip_prefix('\\').filter(|rest| !is_null(rest))
}

/// The lines between bars that have been met above the first row.
#[derive(Default)]
pub(super) struct Preamble {
    lines: Vec<String>,
    first_line: usize,
    /// Whether they are of another table, such as one in Markdown.
    is_other: bool,
}

impl Preamble {
    /// Looks at a line. Returns whether it is a line of types, units or nulls, and so nothing else.
    pub fn takes(&mut self, line: &str, number: usize) -> bool {
        let line = line.trim_end();
        if self.is_other || !line.starts_with('|') {
            return false;
        }
        let is_type = |cell: &str| {
            let cell = cell.to_lowercase();
            !cell.is_empty() && TYPES.iter().any(|it| it.starts_with(&cell) || cell.starts_with(it))
        };
        self.is_other = match self.lines.len() {
            0 => !line.ends_with('|') || cells(line).count() < 2,
            1 => !cells(line).all(is_type),
            count => count == HEADER_LINES,
        };
        if self.lines.is_empty() {
            self.first_line = number;
        }
        self.lines.push(line.to_owned());
        !self.is_other && self.lines.len() > 1
    }

    /// The table's layout, if `line` is its first row.
    pub fn ended_by(&self, line: &str) -> Option<Bars> {
        let names = self.lines.first().filter(|_| !self.is_other)?;
        let is_typed = self.lines.len() > 1;
        if !line.starts_with(' ') || is_blank(line) || !is_typed && line.contains('|') {
            return None;
        }
        let row = |index: usize| {
            let cells = cells(self.lines.get(index).map_or("", String::as_str));
            cells.chain(std::iter::repeat(""))
        };
        let label = |(name, unit): (&str, &str)| match unit {
            "" => name.to_owned(),
            unit => format!("{name} [{unit}]"),
        };
        let labels: Vec<_> = cells(names).zip(row(2)).map(label).collect();
        let nulls = self.lines.get(3).map_or("", String::as_str).split('|').skip(1);
        Some(Bars {
            places: names.chars().enumerate().filter(|(_, c)| *c == '|').map(|it| it.0).collect(),
            nulls: nulls.map(|null| null.trim().to_owned()).collect(),
            heading: Heading { line: self.first_line, text: labels.join("|"), is_comment: false },
        })
    }
}

/// Dashes may pad a name.
fn cells(line: &str) -> impl Iterator<Item = &str> {
    let inner = line.strip_prefix('|').unwrap_or(line);
    inner.split_terminator('|').map(|cell| cell.trim_matches([' ', '-']))
}

/// The layout of the rows.
pub(super) struct Bars {
    /// In characters.
    places: Vec<usize>,
    nulls: Vec<String>,
    heading: Heading,
}

impl Bars {
    /// The names and units, as a header with bars between its labels.
    pub fn heading(&self) -> &Heading {
        &self.heading
    }

    pub fn split(&self, row: &str) -> Result<Fields, String> {
        let mut characters = row.char_indices().enumerate();
        let mut offsets = Vec::with_capacity(self.places.len());
        for &place in &self.places {
            offsets.push(match characters.find(|(index, _)| *index == place) {
                None => row.len(),
                Some((_, (offset, ' '))) => offset,
                Some(_) => return Err(misplaced(place)),
            });
        }
        if let Some((place, _)) = characters.find(|(_, (_, character))| !character.is_whitespace())
        {
            return Err(misplaced(place));
        }
        let values = offsets.windows(2).map(|ends| row[ends[0]..ends[1]].trim());
        let nulls = self.nulls.iter().map(String::as_str).chain(std::iter::repeat(""));
        Ok(Fields::of_parts(values.zip(nulls).map(|(it, null)| if it == null { "" } else { it })))
    }
}

fn misplaced(place: usize) -> String {
    format!("character {} is not between two bars of the IPAC header", place + 1)
}
