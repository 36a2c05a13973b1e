//! Numbers and angles as people write them.

const MISSING: [&str; 15] = [
    "", "~", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none", "-", "--", "---", "...",
    "\\n",
];

/// Whether a field is one of the usual spellings of "no value".
pub(in crate::input) fn is_missing(field: &str) -> bool {
    MISSING.iter().any(|missing| field.eq_ignore_ascii_case(missing))
}

/// A field for a message: in quotes, short, and with control characters escaped.
pub(in crate::input) fn quoted(field: &str) -> String {
    let shown: String = field.chars().take(60).collect();
    format!("{shown:?}{}", if shown.len() < field.len() { "..." } else { "" })
}

/// Reads the numbers of one file. The first decimal mark that it meets is the only one it takes,
/// because beside "0.5" the field "1,250" may mean 1250.
#[derive(Clone, Debug, Default)]
pub(in crate::input) struct Numbers {
    decimal_mark: Option<char>,
}

impl Numbers {
    /// A finite number, or `None` for a missing value.
    #[inline]
    pub fn parse(&mut self, field: &str) -> Result<Option<f64>, String> {
        if self.decimal_mark == Some('.')
            && let Ok(number) = field.parse::<f64>()
            && number.is_finite()
        {
            return Ok(Some(number));
        }
        self.parse_any(field)
    }

    /// A finite number that must be there.
    #[inline]
    pub fn require(&mut self, field: &str) -> Result<f64, String> {
        self.parse(field)?.ok_or_else(|| "the value is missing".to_owned())
    }

    fn parse_any(&mut self, field: &str) -> Result<Option<f64>, String> {
        if is_missing(field) {
            return Ok(None);
        }
        let field = field.split_once(" #").map_or(field, |(number, _comment)| number.trim_end());
        let number = spelled_number(field).ok_or_else(|| {
            let digits = field.replace(['.', ',', '\u{a0}', '\u{202f}', '\''], "");
            let is_grouped = digits.trim_start_matches('-').parse::<u64>().is_ok();
            let advice = if is_grouped { "; write it without thousands separators" } else { "" };
            format!("{} is not a number{advice}", quoted(field))
        })?;
        if !number.is_finite() {
            return Err(format!("{} is not a finite number", quoted(field)));
        }
        if let Some(mark) = field.chars().find(|character| matches!(character, '.' | ','))
            && *self.decimal_mark.get_or_insert(mark) != mark
        {
            return Err(format!(
                "{} is ambiguous, as the file has numbers with points and numbers with commas; \
                 use one decimal mark and no thousands separators",
                quoted(field)
            ));
        }
        Ok(Some(number))
    }
}

/// Takes either decimal mark, a typographic minus, and Fortran's `1.5D3` and `1.5-103`.
pub(in crate::input) fn spelled_number(field: &str) -> Option<f64> {
    if let Ok(number) = field.parse() {
        return Some(number);
    }
    if field.starts_with(',') || field.ends_with(',') {
        return None;
    }
    let plain = |character| match character {
        ',' => '.',
        '−' | '–' => '-',
        'D' | 'd' => 'e',
        other => other,
    };
    let mut text: String = field.chars().map(plain).collect();
    if let [.., b'0'..=b'9', b'+' | b'-', b'1'..=b'3', _, _] = text.as_bytes()
        && text.contains('.')
    {
        text.insert(text.len() - 4, 'e');
    }
    text.parse().ok()
}

/// An angle such as `12:30:45.6`, `-00 30 15`, `12h30m45.6s` or `−45°30′15″`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::input) struct Sexagesimal {
    /// In the unit of the first part.
    pub value: f64,
    /// Whether the first part is in hours or in degrees, if the text says so.
    pub is_hours: Option<bool>,
}

impl Sexagesimal {
    pub fn parse(field: &str) -> Option<Self> {
        let negative = field.strip_prefix(['-', '−', '–']);
        let unsigned = negative.or(field.strip_prefix('+')).unwrap_or(field);
        let is_mark = |character| " :hmsd°º'\"′″’”\u{a0}".contains(character);
        let first_mark = unsigned.chars().find(|&character| is_mark(character))?;
        let is_hours = match first_mark {
            'h' => Some(true),
            'd' | '°' | 'º' => Some(false),
            ' ' | ':' | '\u{a0}' => None,
            _ => return None,
        };
        let parts: Vec<&str> = unsigned.split(is_mark).filter(|part| !part.is_empty()).collect();
        let least = if is_hours.is_some() { 1 } else { 2 };
        if !(least..=3).contains(&parts.len()) || unsigned.starts_with(is_mark) {
            return None;
        }
        let mut value = 0.0;
        for (index, (part, per_unit)) in parts.iter().zip([1.0, 60.0, 3600.0]).enumerate() {
            let is_last = index + 1 == parts.len();
            let is_allowed = |byte: u8| byte.is_ascii_digit() || is_last && b".,".contains(&byte);
            let number = spelled_number(part).filter(|_| part.bytes().all(is_allowed))?;
            // Rounding writes 59.996 seconds as 60.00.
            if index > 0 && (number > 60.0 || number == 60.0 && !is_last) {
                return None;
            }
            value += number / per_unit;
        }
        Some(Self { value: if negative.is_some() { -value } else { value }, is_hours })
    }
}
