//! A key's value.

use std::fmt::{self, Display, Formatter};

use crate::yaml::Node;
use crate::yaml::write::{Number, Text, flow};

/// The shape of a key's value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Switch,
    Number,
    Integer,
    Seed,
    Text,
    Path,
    /// With their count, if it is fixed.
    Numbers(Option<usize>),
    Integers(usize),
    Texts,
    Tree,
}

/// The checked value of a key. It prints as YAML.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Yes or no.
    Switch(bool),
    /// A count, a position or a seed.
    Integer(i64),
    /// A finite number.
    Number(f64),
    /// A choice, a text, or a path as it was written.
    Text(String),
    /// A list of whole numbers.
    Integers(Vec<i64>),
    /// A list of finite numbers.
    Numbers(Vec<f64>),
    /// A list of texts.
    Texts(Vec<String>),
    /// Free YAML.
    Tree(Node),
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
