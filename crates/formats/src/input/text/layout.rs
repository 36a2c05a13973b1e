//! Tells rows of data from the titles and headers above them, and finds the separator.

use super::fields::{Fields, Separator, trim_start};
use super::numbers::{Sexagesimal, is_missing, spelled_number};

/// A column's name and unit, as the file gives them. Either may be empty.
#[derive(Clone, Debug, Default, PartialEq)]
pub(in crate::input) struct Column {
    pub name: String,
    pub unit: String,
}

impl Column {
    pub fn of(name: &str, unit: &str) -> Self {
        Self { name: name.into(), unit: unit.into() }
    }

    /// Splits `ra [deg]` or `ra (deg)`.
    fn of_label(label: &str) -> Self {
        match label.find(['[', '(']).filter(|&at| at > 0 && label.ends_with([']', ')'])) {
            Some(at) => Self { name: label[..at].trim().into(), unit: bare(&label[at..]).into() },
            None => Self { name: label.into(), unit: String::new() },
        }
    }
}

pub(super) fn bare(unit: &str) -> &str {
    unit.trim_matches(['[', ']', '(', ')', ' '])
}

/// A line above the data: a title, a comment, a header or a row of units.
#[derive(Clone, Debug)]
pub(in crate::input) struct Heading {
    pub line: usize,
    /// Without the comment sign.
    pub text: String,
    pub is_comment: bool,
}

impl Heading {
    /// The line read as a header, without empty names at its end.
    pub fn columns(&self, separator: Separator) -> Vec<Column> {
        let fields = Fields::of(&self.text, separator);
        let mut columns: Vec<Column> = Vec::new();
        for label in labels(&fields, separator).iter() {
            match columns.last_mut() {
                Some(last)
                    if separator == Separator::Blanks
                        && label.starts_with(['[', '('])
                        && !last.name.starts_with(['[', '(']) =>
                {
                    last.unit = bare(label).into();
                }
                _ => columns.push(Column::of_label(label)),
            }
        }
        columns
    }

    /// The line read as a header whose labels end at a bracket or at two spaces, as in
    /// `mission time [d] delta mag [mmag]`.
    pub fn columns_of_several_words(&self) -> Vec<Column> {
        let labels = self.text.split_inclusive([']', ')']).flat_map(|label| label.split("  "));
        let labels = labels.map(|label| label.trim_matches([' ', '\t', ',', ';']));
        labels.filter(|label| !label.is_empty()).map(Column::of_label).collect()
    }

    /// The line read as a row of units.
    pub fn units(&self, separator: Separator) -> Vec<String> {
        let fields = Fields::of(&self.text, separator);
        let mut units: Vec<String> =
            labels(&fields, separator).iter().map(|it| bare(it).into()).collect();
        if separator != Separator::Blanks {
            units.resize(fields.len(), String::new());
        }
        units
    }
}

/// The fields up to the last one that is filled. Blanks within brackets do not end a label.
fn labels(fields: &Fields, separator: Separator) -> Vec<String> {
    let last_closing = fields.iter().enumerate().filter(|(_, it)| it.ends_with([']', ')'])).last();
    let (mut labels, mut is_open) = (Vec::<String>::new(), false);
    for (index, field) in fields.iter().take(fields.filled_len()).enumerate() {
        match labels.last_mut() {
            Some(last) if is_open => last.extend([" ", field]),
            _ => labels.push(field.into()),
        }
        is_open = separator == Separator::Blanks
            && (is_open || field.contains(['[', '(']))
            && !field.contains([']', ')'])
            && last_closing.is_some_and(|(closing, _)| closing > index);
    }
    labels
}

pub(super) fn is_numeric(field: &str) -> bool {
    // "0 1" is two numbers rather than degrees and minutes.
    let is_marked = || !field.contains(' ') || field.contains([':', 'h', 'd', '°']);
    let is_padded =
        || matches!(field.split(' ').collect::<Vec<_>>()[..], [_, m, _] if m.len() == 2);
    spelled_number(field).is_some()
        || Sexagesimal::parse(field).is_some() && (is_marked() || is_padded())
}

/// Whether a field is a word rather than a number, be it a mistyped or a missing one.
fn is_word(field: &str) -> bool {
    let letters = field.chars().filter(|character| character.is_alphabetic()).count();
    let is_mistyped = letters == 1 && field.contains('.') && field.contains(char::is_numeric);
    letters > 0
        && !is_mistyped
        && !field.starts_with(|first: char| first.is_ascii_digit() || "+-.−".contains(first))
        && !is_missing(field)
        && !is_numeric(field)
}

fn numbers(fields: &Fields) -> usize {
    fields.iter().filter(|field| is_numeric(field)).count()
}

/// The share of numbers among the fields, if there are several.
fn share(fields: &Fields) -> f64 {
    match fields.iter().filter(|field| !field.is_empty()).count() {
        0 | 1 => 0.0,
        filled => numbers(fields) as f64 / filled as f64,
    }
}

/// The separator of `line` if it is a row of data. `above` holds the lines before it.
pub(super) fn separator_of_data(line: &str, above: &[Heading]) -> Option<Separator> {
    let splits = Separator::ALL.map(|separator| (separator, Fields::of(line, separator)));

    // Under a header that splits alike, a row is data however much text it holds.
    for (separator, fields) in &splits {
        let is_header = |heading: &Heading| {
            let names = Fields::of(&heading.text, *separator);
            names.len() == fields.len() && numbers(&names) == 0
        };
        let has_header = || above.iter().rev().take(3).any(is_header);
        if *separator != Separator::Blanks && numbers(fields) >= 2 && has_header() {
            return Some(*separator);
        }
    }

    // Else the separator that leaves the largest share of numbers; the first one wins a tie.
    // Blanks also split the text in other fields, so they yield to a mark that leaves three numbers.
    let has_marks =
        splits.iter().any(|(s, fields)| *s != Separator::Blanks && numbers(fields) >= 3);
    let candidates = splits.iter().filter(|(s, _)| !has_marks || *s != Separator::Blanks);
    let best = candidates.rev().max_by(|a, b| share(&a.1).total_cmp(&share(&b.1)))?;
    let (separator, fields) = if share(&best.1) > 0.0 { best } else { splits.last()? };
    let filled = fields.iter().filter(|field| !field.is_empty());
    let words = filled.clone().filter(|field| is_word(field)).count();
    let is_under_header = above.last().is_some_and(|heading| {
        !heading.is_comment && heading.columns(*separator).len() == fields.len()
    });
    let is_data = numbers(fields) > 0 && 2 * words < filled.count()
        || fields.iter().take(2).filter(|field| is_numeric(field)).count() == 2
        || numbers(fields) >= 3 && is_under_header;
    is_data.then_some(*separator)
}

/// The separator of one line of a list, whose fields may all be text.
pub(super) fn separator_of_entry(line: &str) -> Separator {
    let words = Fields::of(line, Separator::Blanks);
    let is_mark = |character| ";|,".contains(character);
    if spelled_number(words.get(0)).is_some()
        && !words.get(0).contains(',')
        && !words.get(1).starts_with(is_mark)
    {
        return Separator::Blanks;
    }
    let splits = |separator: &Separator| Fields::of(line, *separator).len() > 1;
    Separator::ALL.into_iter().find(splits).unwrap_or(Separator::Blanks)
}

/// The separator of one line of a small table of numbers: the one that leaves the largest share of
/// numbers, and of equals the first. Tabs count as blanks, since they may be padding.
pub(super) fn separator_of_row(line: &str) -> Separator {
    let splits = [b',', b';', b'|'].map(Separator::Mark).into_iter().chain([Separator::Blanks]);
    let splits = splits.map(|separator| (separator, Fields::of(line, separator)));
    let candidates = splits.filter(|(_, fields)| fields.len() > 1);
    let best = candidates.rev().max_by(|a, b| share(&a.1).total_cmp(&share(&b.1)));
    best.map_or(Separator::Blanks, |(separator, _)| separator)
}

/// The text of a comment line, also of one that a spreadsheet has put in quotes.
pub(super) fn comment_of(line: &str) -> Option<&str> {
    let line = trim_start(line);
    let comment = ["#", "\"# ", "%", "//", "!"].iter().find_map(|sign| line.strip_prefix(sign))?;
    // Spreadsheets write errors such as #N/A and #REF! into cells.
    let is_cell =
        ["N/A", "REF!", "VALUE!", "DIV/0!", "NUM!"].iter().any(|e| comment.starts_with(e));
    (!is_cell).then(|| comment.trim_start_matches(['#', ' ']))
}

/// Whether a line is empty, has only empty fields, or is a rule drawn under a header.
pub(super) fn is_blank(line: &str) -> bool {
    line.chars()
        .all(|character| character.is_whitespace() || ",;|\"-=+:`\u{1a}".contains(character))
}

pub(in crate::input) fn is_unit_row(heading: &Heading, separator: Separator) -> bool {
    const NEVER_NAMES: &str =
        "deg degree degrees ° rad radian radians hourangle h:m:s d:m:s arcsec";
    const ALSO_NAMES: &str = "s sec seconds ms min h hour hours d day days m mm km km/s k mag -";
    const NAMES: &str = "ra dec raj2000 ra_icrs radeg t time yaw";
    let fields = Fields::of(&heading.text, separator);
    let filled = fields.iter().map(bare).filter(|field| !field.is_empty());
    let count = |words: &str| {
        let is_listed =
            |field: &&str| words.split(' ').any(|word| word.eq_ignore_ascii_case(field));
        filled.clone().filter(is_listed).count()
    };
    count(NAMES) == 0 && (count(NEVER_NAMES) > 0 || 2 * count(ALSO_NAMES) > filled.clone().count())
}
