//! Splits one row into fields.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::input) enum Separator {
    /// Any run of spaces and tabs.
    Blanks,
    /// One ASCII character; two in a row enclose an empty field.
    Mark(u8),
}

impl Separator {
    pub const TAB: Self = Self::Mark(b'\t');
    /// The rarer a character is inside a field, the earlier it comes.
    pub const ALL: [Self; 5] =
        [Self::TAB, Self::Mark(b';'), Self::Mark(b'|'), Self::Mark(b','), Self::Blanks];

    #[inline]
    fn ends_field(self, byte: u8) -> bool {
        match self {
            Self::Blanks => byte == b' ' || byte == b'\t',
            Self::Mark(mark) => byte == mark,
        }
    }
}

/// The fields of one row, trimmed and without their quotes.
#[derive(Clone, Debug, Default)]
pub(in crate::input) struct Fields {
    text: String,
    spans: Vec<Range<usize>>,
}

impl Fields {
    pub fn of(line: &str, separator: Separator) -> Self {
        let mut fields = Self::default();
        fields.split(line, separator);
        fields
    }

    /// Fields that have been split already.
    pub fn of_parts<'a>(parts: impl IntoIterator<Item = &'a str>) -> Self {
        let mut fields = Self::default();
        for part in parts {
            let start = fields.text.len();
            fields.text.push_str(part);
            fields.push_trimmed(start..fields.text.len());
        }
        fields
    }

    /// Replaces the fields by those of `line`. Returns false if a quote stays open.
    pub fn split(&mut self, line: &str, separator: Separator) -> bool {
        self.text.clear();
        self.text.push_str(line);
        self.spans.clear();
        let bytes = line.as_bytes();
        let is_padding = |byte: u8| byte == b' ' || byte == b'\t' && separator != Separator::TAB;
        let mut start = 0;
        loop {
            while bytes.get(start).is_some_and(|&byte| is_padding(byte)) {
                start += 1;
            }
            let first = bytes.get(start);
            if separator == Separator::Blanks && matches!(first, None | Some(b'#')) {
                return true;
            }
            let end_from = |from: usize| {
                let ahead = &bytes[from..];
                let length = ahead.iter().position(|&byte| separator.ends_field(byte));
                from + length.unwrap_or(ahead.len())
            };
            let end = if first == Some(&b'"') {
                let Some(closing) = closing_quote(bytes, start + 1) else { return false };
                let (end, unquoted) = (end_from(closing), self.text.len());
                self.text.push_str(&line[start + 1..closing].replace("\"\"", "\""));
                self.text.push_str(&line[closing + 1..end]);
                self.push_trimmed(unquoted..self.text.len());
                end
            } else {
                let end = end_from(start);
                self.push_trimmed(start..end);
                end
            };
            if end == bytes.len() {
                return true;
            }
            start = end + 1;
        }
    }

    #[inline]
    fn push_trimmed(&mut self, span: Range<usize>) {
        let field = &self.text[span.clone()];
        let after_padding = trim_start(field);
        let start = span.end - after_padding.len();
        self.spans.push(start..start + trim_end(after_padding).len());
    }

    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// The number of fields up to the last one that is not empty.
    #[inline]
    pub fn filled_len(&self) -> usize {
        self.spans.iter().rposition(|span| !span.is_empty()).map_or(0, |last| last + 1)
    }

    /// A field, which is empty if the row is too short to have it.
    #[inline]
    pub fn get(&self, index: usize) -> &str {
        self.spans.get(index).map_or("", |span| &self.text[span.clone()])
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        self.spans.iter().map(|span| &self.text[span.clone()])
    }

    pub fn remove_first(&mut self, count: usize) {
        self.spans.drain(..count.min(self.spans.len()));
    }
}

fn closing_quote(bytes: &[u8], mut from: usize) -> Option<usize> {
    loop {
        let quote = from + memchr::memchr(b'"', &bytes[from..])?;
        if bytes.get(quote + 1) != Some(&b'"') {
            return Some(quote);
        }
        from = quote + 2;
    }
}

/// White space, and what editors leave unseen: byte-order marks, zero-width spaces, Ctrl-Z.
fn is_unseen(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

#[inline]
pub(super) fn trim_start(text: &str) -> &str {
    match text.as_bytes().first() {
        Some(byte) if byte.is_ascii_graphic() => text,
        _ => text.trim_start_matches(is_unseen),
    }
}

#[inline]
fn trim_end(text: &str) -> &str {
    match text.as_bytes().last() {
        Some(byte) if byte.is_ascii_graphic() => text,
        _ => text.trim_end_matches(is_unseen),
    }
}
