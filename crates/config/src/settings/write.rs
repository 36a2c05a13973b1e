//! Writes YAML that readers of version 1.1 (PyYAML) and 1.2 take alike.

use std::fmt::{self, Display, Formatter, Write};

use super::node::{Content, Node};
use super::{Settings, Value};

impl Settings {
    /// The complete configuration, which loads back to equal settings from any folder: seeds of -1
    /// are replaced by those drawn, and `General/ProjectLocation` is absolute.
    pub fn to_yaml(&self) -> String {
        let mut yaml = String::new();
        let mut open: Vec<&str> = Vec::new();
        let mut entries: Vec<_> = self.entries().collect();
        // Keys of one block must be adjacent, however the table lists them.
        entries.sort_by_cached_key(|entry| place(entry.path(), entry.index));
        for entry in entries {
            let value = match entry.portable_value() {
                Some(value) => value.to_string(),
                None if entry.spec().default.is_some() => "null".to_owned(),
                None => continue,
            };
            let mut blocks: Vec<&str> = entry.path().split('/').collect();
            let name = blocks.pop().unwrap_or_default();
            let shared = blocks.iter().zip(&open).take_while(|(new, old)| new == old).count();
            for (depth, block) in blocks.iter().enumerate().skip(shared) {
                yaml += &format!("{}{block}:\n", "  ".repeat(depth));
            }
            yaml += &format!("{}{name}: {value}\n", "  ".repeat(blocks.len()));
            open = blocks;
        }
        yaml
    }
}

/// For each block above a key, the index of that block's first key; then the key's own.
fn place(path: &str, index: usize) -> Vec<usize> {
    let specs = &super::spec::TABLE.specs;
    let first = |(end, _)| specs.iter().position(|spec| spec.path.starts_with(&path[..=end]));
    path.match_indices('/').filter_map(first).chain([index]).collect()
}

impl Display for Value {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Switch(on) => out.write_str(if *on { "yes" } else { "no" }),
            Self::Integer(integer) => write!(out, "{integer}"),
            Self::Number(number) => Number(*number).fmt(out),
            Self::Text(text) => Text(text).fmt(out),
            Self::Integers(integers) => flow(out, ['[', ']'], integers),
            Self::Numbers(numbers) => flow(out, ['[', ']'], numbers.iter().map(|&x| Number(x))),
            Self::Texts(texts) => flow(out, ['[', ']'], texts.iter().map(|text| Text(text))),
            Self::Tree(node) => node.fmt(out),
        }
    }
}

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

fn flow(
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
struct Number(f64);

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
struct Text<'a>(&'a str);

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
