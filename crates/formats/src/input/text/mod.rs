//! The one reader of text tables.

mod ecsv;
mod fields;
mod ipac;
mod layout;
mod lines;
mod number_table;
mod numbers;
mod star_table;

use std::fmt::Display;
use std::path::Path;

pub(super) use fields::{Fields, Separator};
pub(super) use layout::{Column, Heading, is_unit_row};
pub(super) use lines::utf_16;
pub use number_table::NumberTable;
pub(super) use numbers::{Numbers, Sexagesimal, is_missing, quoted, spelled_number};
pub use star_table::{StarRow, StarTable};

use super::limits;
use super::stream::Stream;
use crate::FileError;
use layout::{comment_of, is_blank};
use lines::Lines;

/// The rows of a text file, one at a time.
pub(super) struct Table {
    lines: Lines,
    headings: Vec<Heading>,
    /// `None` in a list, where each line is split by its own look.
    separator: Option<Separator>,
    /// Whether a header says that tabs alone separate. Else they may be padding, as for PlatoSim.
    has_strict_tabs: bool,
    /// Whether the first row has tabs with nothing before them.
    is_aligned: bool,
    /// Columns at the left that hold no data.
    margin: usize,
    /// Those of them that hold nothing at all.
    empty_margin: usize,
    first_width: usize,
    row_text: String,
    row_line: usize,
    fields: Fields,
    /// Whether `fields` holds the first row, which `advance` has yet to hand out.
    is_row_ahead: bool,
    numbers: Numbers,
    /// Where the fields lie, in an IPAC table.
    bars: Option<ipac::Bars>,
}

impl Table {
    /// Opens a table of mostly numbers. Its first row can be looked at before the first `advance`.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        Self::of_stream(Stream::open(path)?)
    }

    pub fn of_stream(stream: Stream) -> Result<Self, FileError> {
        let table = Self::perhaps_empty(stream)?;
        if table.is_empty() { Err(table.no_rows()) } else { Ok(table) }
    }

    /// Like [`of_stream`](Self::of_stream), but the table may be [empty](Self::is_empty).
    pub fn perhaps_empty(stream: Stream) -> Result<Self, FileError> {
        let mut table = Self::new(stream)?;
        table.find_first_row()?;
        Ok(table)
    }

    /// Whether the file has no row of numbers.
    pub fn is_empty(&self) -> bool {
        self.separator.is_none()
    }

    /// The fault of a table that is empty.
    pub fn no_rows(&self) -> FileError {
        self.file_error(match self.headings.iter().rfind(|heading| !heading.is_comment) {
            Some(last) => format!("no row of numbers; the file ends with {}", quoted(&last.text)),
            None => "the file holds no data".to_owned(),
        })
    }

    /// Opens a list, in which every line that is no comment counts as a row.
    pub fn open_list(path: &Path) -> Result<Self, FileError> {
        Self::new(Stream::open(path)?)
    }

    fn new(stream: Stream) -> Result<Self, FileError> {
        Ok(Self {
            lines: Lines::new(stream)?,
            headings: Vec::new(),
            separator: None,
            has_strict_tabs: false,
            is_aligned: false,
            margin: 0,
            empty_margin: 0,
            first_width: 0,
            row_text: String::new(),
            row_line: 0,
            fields: Fields::default(),
            is_row_ahead: false,
            numbers: Numbers::default(),
            bars: None,
        })
    }

    fn find_first_row(&mut self) -> Result<(), FileError> {
        let (mut heading_bytes, mut ipac) = (0, ipac::Preamble::default());
        while let Some(line) = self.lines.next()? {
            self.row_text = line.trim_start_matches('\u{feff}').to_owned();
            self.row_line = self.lines.number;
            if let Some(bars) = ipac.ended_by(&self.row_text) {
                self.headings.retain(|heading| heading.line < bars.heading().line);
                self.headings.push(bars.heading().clone());
                (self.separator, self.bars) = (Some(Separator::Mark(b'|')), Some(bars));
                self.is_row_ahead = true;
                return self.split_row();
            }
            if ipac.takes(&self.row_text, self.row_line) {
                continue;
            }
            if let Some(keyword) = ipac::keyword_of(&self.row_text) {
                self.row_text = format!("# {keyword}");
            }
            if comment_of(&self.row_text).is_none() {
                for &separator in Separator::ALL.iter().filter(|&&s| s != Separator::Blanks) {
                    self.split_to_closing_quote(separator)?;
                }
            }
            let line = self.row_text.clone();
            let comment = comment_of(&line);
            if comment.is_none() && is_blank(&line) {
                continue;
            }
            if comment.is_none()
                && let Some(separator) = layout::separator_of_data(&line, &self.headings)
            {
                self.separator = Some(separator);
                let fields = Fields::of(&line, separator);
                self.first_width = fields.len();
                self.is_aligned = fields.iter().take(fields.filled_len()).any(str::is_empty);
                self.has_strict_tabs = self.headings.iter().rev().take(3).any(|heading| {
                    let names = Fields::of(&heading.text, Separator::TAB);
                    let named = names.iter().take(names.filled_len());
                    let has_gaps = named.skip_while(|name| name.is_empty()).any(str::is_empty);
                    !heading.is_comment && names.len() == fields.len() && !has_gaps
                });
                self.is_row_ahead = true;
                return self.split_row();
            }
            heading_bytes += line.len() + size_of::<Heading>();
            if heading_bytes > limits::HEADING_BYTES {
                let limit = limits::HEADING_BYTES >> 20;
                return Err(self.error(format!("no row of numbers in the first {limit} MiB")));
            }
            let (text, is_comment) = (comment.unwrap_or(&line).to_owned(), comment.is_some());
            self.headings.push(Heading { line: self.row_line, text, is_comment });
        }
        Ok(())
    }

    /// Moves to the next row. Returns false at the end.
    pub fn advance(&mut self) -> Result<bool, FileError> {
        if std::mem::take(&mut self.is_row_ahead) {
            return Ok(true);
        }
        while let Some(line) = self.lines.next()? {
            let line = line.trim_start_matches('\u{feff}');
            let starts_with_digit = line.starts_with(|first: char| first.is_ascii_digit());
            // Files that were joined repeat their header.
            let is_heading = || self.headings.iter().rev().take(3).any(|above| above.text == line);
            // A row of an IPAC table starts with a blank, and its first value may start with any sign.
            let is_comment =
                || comment_of(line).is_some() && (self.bars.is_none() || !line.starts_with(' '));
            if starts_with_digit || !(is_comment() || is_blank(line) || is_heading()) {
                self.row_text.clear();
                self.row_text.push_str(line);
                self.row_line = self.lines.number;
                return self.split_row().map(|()| true);
            }
        }
        Ok(false)
    }

    fn split_row(&mut self) -> Result<(), FileError> {
        match &self.bars {
            Some(bars) => {
                self.fields = bars.split(&self.row_text).map_err(|cause| self.error(cause))?;
            }
            None => self.split_to_closing_quote(self.separator())?,
        }
        if self.separator == Some(Separator::TAB) && !self.has_strict_tabs && self.is_padded() {
            self.fields.split(&self.row_text, Separator::Blanks);
        }
        if self.fields.iter().take(self.empty_margin).any(|field| !field.is_empty()) {
            return Err(self.error("column 1 has a value here, but is empty in the first row"));
        }
        self.fields.remove_first(self.margin);
        Ok(())
    }

    /// Splits the row, which takes in further lines while a quoted field goes on.
    fn split_to_closing_quote(&mut self, separator: Separator) -> Result<(), FileError> {
        let mut bytes_split = 0;
        while !self.fields.split(&self.row_text, separator) {
            bytes_split += self.row_text.len();
            loop {
                let is_short = bytes_split + self.row_text.len() <= limits::LINE_BYTES;
                let Some(line) = self.lines.next()?.filter(|_| is_short) else {
                    return Err(self.error("a quote is opened and not closed"));
                };
                self.row_text.extend(["\n", line]);
                if line.contains('"') {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Whether a row that was split at tabs uses them to align, or mixes them with spaces.
    fn is_padded(&self) -> bool {
        let fields = &self.fields;
        let holds_several = |field: &str| {
            let is_angle = || fields.filled_len() >= 3 && layout::is_numeric(field);
            field
                .split_once(' ')
                .is_some_and(|(first, _)| spelled_number(first).is_some() && !is_angle())
        };
        fields.len() != self.first_width
            || self.is_aligned
            || self.row_text.contains(' ') && fields.iter().any(holds_several)
    }

    /// Prepares a table whose columns count by position: drops pandas' nameless index or a
    /// spreadsheet's empty columns at the left. Returns the header, or nothing.
    pub fn by_position(&mut self) -> Vec<Column> {
        let width = self.fields.filled_len();
        let header = self.header(|_, columns| columns.len() == width);
        let (is_comment, mut columns) =
            header.map_or((true, Vec::new()), |(heading, columns)| (heading.is_comment, columns));
        self.drop_margin(is_comment, &mut columns);
        columns
    }

    /// Drops pandas' nameless index or a spreadsheet's empty columns, from the rows and from `columns`.
    pub fn drop_margin(&mut self, is_comment: bool, columns: &mut Vec<Column>) {
        let is_index = |column: &Column| column.name.is_empty() || column.name == "Unnamed: 0";
        let indices = columns.iter().take_while(|column| !is_comment && is_index(column)).count();
        let empty = self.fields.iter().take_while(|field| field.is_empty()).count();
        let is_all_empty = columns.iter().take(empty).all(is_index);
        self.empty_margin = if is_all_empty { empty } else { 0 };
        self.margin = indices.min(1).max(self.empty_margin);
        self.fields.remove_first(self.margin);
        columns.drain(..self.margin.min(columns.len()));
    }

    /// The separators at which a header may be split.
    pub fn header_separators(&self) -> Vec<Separator> {
        match self.separator() {
            Separator::TAB if !self.has_strict_tabs && self.is_aligned => vec![Separator::Blanks],
            Separator::TAB if !self.has_strict_tabs => vec![Separator::TAB, Separator::Blanks],
            separator => vec![separator],
        }
    }

    /// Gives columns without a unit the one that the file declares apart from its header.
    pub fn add_declared_units(&self, columns: &mut [Column]) {
        ecsv::add_units(&self.headings, columns);
    }

    /// The header nearest to the data that `accepts` takes, with the units of a row below it.
    pub fn header(
        &self,
        accepts: impl Fn(&Heading, &[Column]) -> bool,
    ) -> Option<(&Heading, Vec<Column>)> {
        let (separator, separators) = (self.separator(), self.header_separators());
        let read = |heading: &Heading| {
            let mut readings = separators.iter().map(|&separator| heading.columns(separator));
            readings.find(|columns| accepts(heading, columns))
        };
        let nearest_first = self.headings.iter().enumerate().rev();
        let mut candidates = nearest_first.filter(|(_, heading)| !is_unit_row(heading, separator));
        let (index, mut columns) = candidates.find_map(|(i, heading)| Some((i, read(heading)?)))?;
        if let Some(below) = self.headings.get(index + 1).filter(|h| is_unit_row(h, separator)) {
            let units = Fields::of(&below.text, separator);
            for (column, unit) in columns.iter_mut().zip(units.iter()) {
                column.unit = layout::bare(unit).into();
            }
        }
        Some((&self.headings[index], columns))
    }

    /// Splits the rest of a list at the mark of its current row, if that has one.
    pub fn keep_separator(&mut self) {
        if let separator @ Separator::Mark(_) = self.separator() {
            (self.separator, self.has_strict_tabs) = (Some(separator), true);
        }
    }

    /// The lines above the first row.
    pub fn headings(&self) -> &[Heading] {
        &self.headings
    }

    pub fn separator(&self) -> Separator {
        self.separator.unwrap_or_else(|| layout::separator_of_entry(&self.row_text))
    }

    #[inline]
    pub fn fields(&self) -> &Fields {
        &self.fields
    }

    /// The current row as it is written.
    pub fn text(&self) -> &str {
        &self.row_text
    }

    /// Whether a header has fixed the separator of a list.
    pub fn has_separator(&self) -> bool {
        self.separator.is_some()
    }

    pub fn path(&self) -> &Path {
        &self.lines.path
    }

    pub fn line(&self) -> usize {
        self.row_line
    }

    /// The number in a column, counted from 0, of the current row.
    #[inline]
    pub fn number(&mut self, column: usize) -> Result<f64, FileError> {
        let number = self.numbers.require(self.fields.get(column));
        number.map_err(|cause| self.error(format!("column {}: {cause}", self.margin + column + 1)))
    }

    /// The file's length, if `seek` works on it.
    pub fn seekable_length(&self) -> Option<u64> {
        self.lines.seekable_length
    }

    /// Goes on with the first row that starts after byte `offset`. Line numbers lose their meaning.
    pub fn seek(&mut self, offset: u64) -> Result<(), FileError> {
        self.is_row_ahead = false;
        self.lines.seek(offset)
    }

    /// A fault in the current row.
    pub fn error(&self, cause: impl Display) -> FileError {
        self.file_error(cause).at_line(self.row_line)
    }

    pub fn file_error(&self, cause: impl Display) -> FileError {
        FileError::bad_input(&self.lines.path, cause)
    }
}
