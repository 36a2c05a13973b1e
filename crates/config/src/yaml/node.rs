//! YAML as a tree whose scalars are still text, so that the key decides what `no` or `1e5` means.

use std::fmt::Display;

/// A piece of YAML. Two nodes are equal if they hold the same, wherever they were written.
#[derive(Clone, Debug)]
pub struct Node {
    pub(crate) content: Content,
    pub(crate) line: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Content {
    Null,
    Scalar(String),
    List(Vec<Node>),
    Map(Vec<(String, Node)>),
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.content == other.content
    }
}

impl Node {
    pub(crate) fn new(content: Content) -> Self {
        Self { content, line: None }
    }

    pub(crate) fn scalar(text: impl Into<String>) -> Self {
        Self::new(Content::Scalar(text.into()))
    }

    /// The line on which the node, or its key, was written.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// Whether no value was written.
    pub fn is_null(&self) -> bool {
        self.content == Content::Null
    }

    /// The text of any scalar.
    pub fn as_text(&self) -> Option<&str> {
        let Content::Scalar(text) = &self.content else { return None };
        Some(text)
    }

    /// A finite number, quoted or not: `250.`, `1e5`, `1.5D-3`, `1_000`.
    pub fn as_number(&self) -> Option<f64> {
        self.numeral()?.parse().ok().filter(|number: &f64| number.is_finite())
    }

    /// A whole number, also when written as `250.` or `1e5`.
    pub fn as_integer(&self) -> Option<i64> {
        const EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
        self.numeral()?.parse().ok().or_else(|| {
            self.as_number().filter(|x| x.fract() == 0.0 && x.abs() < EXACT).map(|x| x as i64)
        })
    }

    /// `yes`, `y`, `true`, `on`, `1` or their opposites, in any letter case.
    pub fn as_switch(&self) -> Option<bool> {
        match self.as_text()?.trim().to_ascii_lowercase().as_str() {
            "yes" | "y" | "true" | "on" | "1" | "1.0" => Some(true),
            "no" | "n" | "false" | "off" | "0" | "0.0" => Some(false),
            _ => None,
        }
    }

    /// The items of a list.
    pub fn as_list(&self) -> Option<&[Node]> {
        let Content::List(items) = &self.content else { return None };
        Some(items)
    }

    /// The keys and values of a mapping, in the order in which they were written.
    pub fn as_map(&self) -> Option<&[(String, Node)]> {
        let Content::Map(entries) = &self.content else { return None };
        Some(entries)
    }

    /// The value of one key of a mapping.
    pub fn get(&self, key: &str) -> Option<&Node> {
        self.as_map()?.iter().find(|(name, _)| name == key).map(|(_, node)| node)
    }

    /// The scalar in the spelling that Rust parses.
    fn numeral(&self) -> Option<String> {
        let text = self.as_text()?.trim();
        let characters = text.char_indices().filter(|&(at, c)| c != '_' || at == 0);
        let plain = characters.map(|(_, c)| match c {
            'd' | 'D' => 'e',
            '\u{2212}' => '-',
            other => other,
        });
        Some(plain.collect())
    }

    /// The levels of lists and mappings.
    pub(crate) fn depth(&self) -> usize {
        match &self.content {
            Content::Null | Content::Scalar(_) => 0,
            Content::List(items) => 1 + items.iter().map(Node::depth).max().unwrap_or(0),
            Content::Map(entries) => 1 + entries.iter().map(|e| e.1.depth()).max().unwrap_or(0),
        }
    }

    /// The cause of an error: what is `wanted`, and a few words on what this is instead.
    pub(crate) fn must_be(&self, wanted: impl Display) -> String {
        let got = match &self.content {
            Content::Null => "nothing".to_owned(),
            Content::Scalar(text) => format!("`{}`", excerpt(text)),
            Content::List(items) => format!("a list of {}", items.len()),
            Content::Map(_) => "a block of keys".to_owned(),
        };
        format!("must be {wanted}, got {got}")
    }
}

/// The start of a user's text, fit for one line of a terminal.
pub(crate) fn excerpt(text: &str) -> String {
    let mut shown = String::new();
    for (count, c) in text.chars().enumerate() {
        match c {
            _ if count == 100 => return shown + "...",
            '\'' | '"' | '\\' => shown.push(c),
            _ => shown.extend(c.escape_debug()),
        }
    }
    shown
}
