//! Typed values out of a campaign file, with errors that name the line and the key.

use std::fmt::Display;
use std::ops::RangeInclusive;

use platocam_config::{ConfigError, Node};

use crate::Outcome;

/// A key of the file, which may be absent.
#[derive(Clone, Debug)]
pub(crate) struct Item<'a> {
    path: String,
    node: Option<&'a Node>,
}

impl<'a> Item<'a> {
    pub fn root(node: &'a Node) -> Self {
        Self { path: String::new(), node: Some(node).filter(|node| !node.is_null()) }
    }

    pub fn node(&self) -> Option<&'a Node> {
        self.node
    }

    pub fn get(&self, name: &str) -> Self {
        let path = if self.path.is_empty() { name.into() } else { format!("{}/{name}", self.path) };
        Self { path, node: self.node.and_then(|node| node.get(name)).filter(|n| !n.is_null()) }
    }

    pub fn error(&self, cause: impl Display) -> ConfigError {
        let mut error = ConfigError::bad_input(cause);
        error.line = self.node.and_then(Node::line);
        error.key = Some(self.path.escape_debug().to_string()).filter(|path| !path.is_empty());
        error
    }

    /// The keys of a block, whatever their names.
    pub fn entries(&self) -> Outcome<Vec<(&'a str, Self)>> {
        let Some(node) = self.node else { return Ok(Vec::new()) };
        let map =
            node.as_map().ok_or_else(|| self.error("must be a block of `Key: value` lines"))?;
        let entry = |(name, node): &'a (String, Node)| {
            (name.as_str(), Self { node: Some(node), ..self.get(name) })
        };
        Ok(map.iter().map(entry).collect())
    }

    /// The keys of these names, in a block that has no others.
    pub fn block<const N: usize>(&self, names: [&str; N]) -> Outcome<[Self; N]> {
        let entries = self.entries()?;
        for (index, (name, item)) in entries.iter().enumerate() {
            if entries[..index].iter().any(|(earlier, _)| earlier == name) {
                return Err(item.error("given twice"));
            }
            if !names.contains(name) {
                let is_near = |known: &&&str| {
                    strsim::damerau_levenshtein(&known.to_lowercase(), &name.to_lowercase()) <= 2
                };
                return Err(item.error(match names.iter().find(is_near) {
                    Some(near) => format!("unknown key; did you mean {near}?"),
                    None => format!("unknown key; the keys here are {}", names.join(", ")),
                }));
            }
        }
        Ok(names.map(|name| self.get(name)))
    }

    /// The items of a list that is not empty. A lone value is a list of one, an absent key of none.
    pub fn list<T>(&self, read: impl Fn(&Self) -> Outcome<Option<T>>) -> Outcome<Vec<T>> {
        let Some(node) = self.node else { return Ok(Vec::new()) };
        let nodes = node.as_list().unwrap_or(std::slice::from_ref(node));
        if nodes.is_empty() {
            return Err(self.error("the list is empty"));
        }
        let items = nodes.iter().map(|node| Self { path: self.path.clone(), node: Some(node) });
        items.filter_map(|item| read(&item).transpose()).collect()
    }

    pub fn read<T>(
        &self,
        wanted: impl Display,
        convert: impl FnOnce(&'a Node) -> Option<T>,
    ) -> Outcome<Option<T>> {
        let Some(node) = self.node else { return Ok(None) };
        let got = || flow(node).chars().take(80).collect::<String>();
        convert(node)
            .map(Some)
            .ok_or_else(|| self.error(format!("must be {wanted}, got {}", got())))
    }

    pub fn text(&self) -> Outcome<Option<&'a str>> {
        self.read("text", Node::as_text)
    }

    pub fn switch(&self) -> Outcome<Option<bool>> {
        self.read("yes or no", Node::as_switch)
    }

    pub fn number(&self, range: RangeInclusive<f64>) -> Outcome<Option<f64>> {
        let wanted = format!("a number in [{}, {}]", range.start(), range.end());
        self.read(wanted, |node| node.as_number().filter(|number| range.contains(number)))
    }

    pub fn count(&self, range: RangeInclusive<usize>) -> Outcome<Option<usize>> {
        let wanted = format!("a whole number in [{}, {}]", range.start(), range.end());
        self.read(wanted, |node| node.as_integer()?.try_into().ok().filter(|n| range.contains(n)))
    }
}

/// A node as YAML on one line.
pub(crate) fn flow(node: &Node) -> String {
    if let Some(items) = node.as_list() {
        format!("[{}]", items.iter().map(flow).collect::<Vec<_>>().join(", "))
    } else if let Some(entries) = node.as_map() {
        let entry = |(name, node): &(String, Node)| format!("{}: {}", quoted(name), flow(node));
        format!("{{{}}}", entries.iter().map(entry).collect::<Vec<_>>().join(", "))
    } else {
        node.as_text().map_or("null".to_owned(), quoted)
    }
}

fn quoted(text: &str) -> String {
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() => format!("\\u{:04x}", u32::from(c)),
        _ => c.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
