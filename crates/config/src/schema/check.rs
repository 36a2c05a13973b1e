//! The checks on the way from YAML to a key's value.

use super::spec::{MAX_LIST_LENGTH, Spec};
use super::value::{Kind, Value};
use crate::ConfigError;
use crate::yaml::parse::{MAX_DEPTH, spells_null};
use crate::yaml::{Content, Node};

impl Spec {
    /// Reads a value given on its own, outside a file. Text needs no quotes there, whatever it holds.
    pub(crate) fn parse(&self, text: &str) -> Result<Node, ConfigError> {
        let literal = matches!(self.kind, Kind::Text | Kind::Path)
            && !text.starts_with(['"', '\''])
            && !spells_null(text);
        let simple = text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'.')
            && !text.starts_with('.')
            && !spells_null(text);
        if literal || simple { Ok(Node::scalar(text)) } else { text.parse() }
    }

    /// The value that `node` gives this key, or the reason why it gives none.
    pub(crate) fn check(&self, node: &Node) -> Result<Option<Value>, String> {
        if self.optional && node.is_null() {
            return Ok(None);
        }
        Ok(Some(match self.kind {
            Kind::Switch => {
                Value::Switch(node.as_switch().ok_or_else(|| node.must_be("yes or no"))?)
            }
            Kind::Number => Value::Number(self.number(node)?),
            Kind::Integer | Kind::Seed => Value::Integer(self.integer(node)?),
            // Files of effects that are off are often left blank.
            Kind::Text | Kind::Path if node.is_null() && self.choices.is_empty() => {
                Value::Text(String::new())
            }
            Kind::Text | Kind::Path => Value::Text(self.text(node)?),
            Kind::Numbers(count) => Value::Numbers(each(node, count, |item| self.number(item))?),
            Kind::Integers(count) => {
                Value::Integers(each(node, Some(count), |item| self.integer(item))?)
            }
            Kind::Texts => Value::Texts(each(node, None, |item| self.text(item))?),
            // Half the limit leaves room for the blocks around it when it is written.
            Kind::Tree if node.depth() > MAX_DEPTH / 2 => {
                return Err(format!("nested more than {} levels deep", MAX_DEPTH / 2));
            }
            Kind::Tree => Value::Tree(node.clone()),
        }))
    }

    fn number(&self, node: &Node) -> Result<f64, String> {
        let number = node.as_number().ok_or_else(|| not_numeric("a finite number", node))?;
        self.in_range(number, node).map(|()| number)
    }

    fn integer(&self, node: &Node) -> Result<i64, String> {
        if let Some(number) = node.as_number() {
            self.in_range(number, node)?;
        }
        node.as_integer().ok_or_else(|| not_numeric("a whole number below 2^63", node))
    }

    fn in_range(&self, number: f64, node: &Node) -> Result<(), String> {
        if self.admits(number) {
            return Ok(());
        }
        Err(node.must_be(format!("{} {}", self.range_in_words(), self.unit).trim_end()))
    }

    fn text(&self, node: &Node) -> Result<String, String> {
        if self.choices.is_empty() {
            return node.as_text().map(str::to_owned).ok_or_else(|| node.must_be("text"));
        }
        let digits = node.as_integer().map(|number| number.to_string());
        let text = digits.as_deref().or(node.as_text()).unwrap_or_default().trim();
        match self.choices.iter().find(|choice| choice.eq_ignore_ascii_case(text)) {
            Some(&choice) => Ok(choice.to_owned()),
            None => Err(node.must_be(format!("one of {}", self.choices.join(", ")))),
        }
    }
}

fn not_numeric(allowed: &str, node: &Node) -> String {
    let has_comma = node.as_text().is_some_and(|text| text.contains(','));
    node.must_be(allowed) + if has_comma { "; write a decimal point and no commas" } else { "" }
}

/// The items of a list, also of one that Python has turned into text: `'[1, 2]'`, `'[1. 2.]'`.
pub(crate) fn items(node: &Node) -> Option<Vec<Node>> {
    let text = match &node.content {
        Content::List(items) => return Some(items.clone()),
        Content::Scalar(text) => text.trim(),
        Content::Null | Content::Map(_) => return None,
    };
    let between = |open, close| text.strip_prefix(open)?.strip_suffix(close);
    let Some(inner) = between('[', ']').or_else(|| between('(', ')')) else {
        return Some(vec![node.clone()]);
    };
    let parts: Box<dyn Iterator<Item = &str>> = if inner.contains(',') {
        Box::new(inner.split_terminator(','))
    } else {
        Box::new(inner.split_whitespace())
    };
    let unquoted = parts.map(|part| Node::scalar(part.trim().trim_matches(['\'', '"'])));
    Some(unquoted.take(MAX_LIST_LENGTH + 1).collect())
}

fn each<T>(
    node: &Node,
    count: Option<usize>,
    check: impl Fn(&Node) -> Result<T, String>,
) -> Result<Vec<T>, String> {
    let fits = |length| count.map_or(length <= MAX_LIST_LENGTH, |count| length == count);
    let items = items(node).filter(|items| fits(items.len())).ok_or_else(|| match count {
        Some(count) => node.must_be(format!("a list of {count} numbers")),
        None => node.must_be(format!("a list of at most {MAX_LIST_LENGTH} values")),
    })?;
    let checked = items.iter().zip(1..);
    checked.map(|(item, at)| check(item).map_err(|cause| format!("item {at} {cause}"))).collect()
}
