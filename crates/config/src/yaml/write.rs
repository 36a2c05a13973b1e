//! Writes YAML that readers of version 1.1 (PyYAML) and 1.2 take alike.

use std::fmt::{self, Display, Formatter, Write};

use super::node::{Content, Node};

/// YAML on one line.
impl Display for Node {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match &self.content {
            Content::Null => out.write_str("null"),
            Content::Scalar(text) if text.parse().is_ok_and(f64::is_finite) => out.write_str(text),
            Content::Scalar(text) => Text(text).fmt(out),
            Content::List(items) => flow(out, ['[', ']'], items),
            Content::Map(entries) => {
                let pairs = entries.iter().map(|(key, value)| format!("{}: {value}", Text(key)));
                flow(out, ['{', '}'], pairs)
            }
        }
    }
}

/// Items between brackets or braces, on one line.
pub fn flow(
    out: &mut Formatter<'_>,
    [open, close]: [char; 2],
    items: impl IntoIterator<Item: Display>,
) -> fmt::Result {
    out.write_char(open)?;
    for (index, item) in items.into_iter().enumerate() {
        write!(out, "{}{item}", if index == 0 { "" } else { ", " })?;
    }
    out.write_char(close)
}

/// The shortest digits that read back exactly. YAML 1.1 needs a point, and a sign in the exponent.
pub struct Number(pub f64);

impl Display for Number {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let text = format!("{:?}", self.0);
        let Some((digits, exponent)) = text.split_once('e') else { return out.write_str(&text) };
        let point = if digits.contains('.') { "" } else { ".0" };
        let sign = if exponent.starts_with('-') { "" } else { "+" };
        write!(out, "{digits}{point}e{sign}{exponent}")
    }
}

/// Quoted unless no reader could take it for anything but this text.
pub struct Text<'a>(pub &'a str);

impl Display for Text<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        const WORDS: [&str; 9] = ["y", "n", "yes", "no", "on", "off", "true", "false", "null"];
        let text = self.0;
        if text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '/')
            && text.chars().all(|c| c.is_ascii_alphanumeric() || "/._-".contains(c))
            && !WORDS.iter().any(|word| word.eq_ignore_ascii_case(text))
        {
            return out.write_str(text);
        }
        out.write_char('"')?;
        for c in text.chars() {
            match c {
                '"' | '\\' => write!(out, "\\{c}")?,
                '\0'..' ' | '\u{7f}'..='\u{a0}' => write!(out, "\\x{:02x}", u32::from(c))?,
                '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}' => {
                    write!(out, "\\u{:04x}", u32::from(c))?;
                }
                _ => out.write_char(c)?,
            }
        }
        out.write_char('"')
    }
}
