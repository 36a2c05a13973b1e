//! Strict reading of free YAML: every fault is reported with its line and its path.

use std::fmt::Display;

use platocam::ParameterError;
use strsim::osa_distance;

use super::schema::{BLOCKS, Block};
use crate::assemble::Outcome;
use crate::{ConfigError, Node};

/// A node and the way to it.
#[derive(Clone, Debug)]
pub(super) struct Field<'a> {
    pub node: &'a Node,
    path: String,
}

impl<'a> Field<'a> {
    pub fn root(node: &'a Node) -> Self {
        Self { node, path: String::new() }
    }

    pub fn error(&self, cause: impl Display) -> ConfigError {
        let error = ConfigError::bad_input(cause).at_line(self.node.line());
        if self.path.is_empty() { error } else { error.for_key(&self.path) }
    }

    pub fn must_be(&self, allowed: &str) -> ConfigError {
        self.error(format!("must be {allowed}, got {}", self.node.describe()))
    }

    /// Blames a refusal on the key that is named like its parameter, or else on this field.
    pub fn blame<T>(&self, build: impl FnOnce() -> Result<T, ParameterError>) -> Outcome<T> {
        build().map_err(|error| {
            let parameter = error.parameter.replace('_', "");
            let mut entries = self.node.as_map().unwrap_or_default().iter();
            match entries.find(|(key, _)| parameter.starts_with(&key.to_lowercase())) {
                Some((key, node)) => self.child(key, node).error(error),
                None => self.error(error),
            }
        })
    }

    fn child(&self, name: impl Display, node: &'a Node) -> Self {
        let separator = if self.path.is_empty() { "" } else { "/" };
        Self { node, path: format!("{}{separator}{name}", self.path) }
    }

    /// Fails unless this is a mapping of the keys of `block`.
    pub fn require_block(&self, block: &Block) -> Outcome<()> {
        let form = || self.must_be(&format!("a block with keys among {}", block.keys.join(", ")));
        for (key, node) in self.node.as_map().ok_or_else(form)? {
            if !block.keys.contains(&key.as_str()) {
                let name: String = key.chars().take(100).collect();
                let cause = format!("unknown key; {}", advice(&name, block));
                return Err(self.child(name.escape_debug(), node).error(cause));
            }
        }
        Ok(())
    }

    pub fn get(&self, key: &str) -> Option<Self> {
        self.node.get(key).map(|node| self.child(key, node))
    }

    pub fn require(&self, key: &str) -> Outcome<Self> {
        self.get(key).ok_or_else(|| self.error(format!("{key} is missing")))
    }

    /// The items of a list, counted from 1; anything else is a list of one.
    pub fn items(&self) -> Vec<Self> {
        match self.node.as_list() {
            Some(items) => items.iter().zip(1..).map(|(node, at)| self.child(at, node)).collect(),
            None => vec![self.clone()],
        }
    }

    pub fn text(&self) -> Outcome<&'a str> {
        self.node.as_text().ok_or_else(|| self.must_be("text"))
    }

    pub fn number(&self) -> Outcome<f64> {
        self.node.as_number().ok_or_else(|| self.must_be("a finite number"))
    }

    pub fn number_at(&self, key: &str) -> Outcome<f64> {
        self.require(key)?.number()
    }

    pub fn optional_number(&self, key: &str) -> Outcome<Option<f64>> {
        self.get(key).map(|field| field.number()).transpose()
    }

    pub fn number_or(&self, key: &str, default: f64) -> Outcome<f64> {
        Ok(self.optional_number(key)?.unwrap_or(default))
    }

    /// A list of the numbers that `names` describe.
    pub fn numbers<const N: usize>(&self, names: [&str; N]) -> Outcome<[f64; N]> {
        let numbers: Vec<f64> = match self.node.as_list() {
            Some(_) => self.items().iter().map(Self::number).collect::<Outcome<_>>()?,
            None => Vec::new(),
        };
        numbers.try_into().map_err(|_| self.must_be(&format!("[{}]", names.join(", "))))
    }

    /// A list of such lists.
    pub fn rows<const N: usize>(&self, names: [&str; N]) -> Outcome<Vec<[f64; N]>> {
        self.items().iter().map(|row| row.numbers(names)).collect()
    }
}

fn advice(unknown: &str, block: &Block) -> String {
    let edits = |key: &str| osa_distance(&key.to_lowercase(), &unknown.to_lowercase());
    let homes = BLOCKS.iter().filter(|other| other.keys.iter().any(|key| edits(key) == 0));
    let homes: Vec<_> = homes.map(|home| home.name).collect();
    match block.keys.iter().min_by_key(|key| edits(key)) {
        Some(key) if edits(key) == 0 || homes.is_empty() && edits(key) <= key.len().div_ceil(3) => {
            format!("did you mean {key}?")
        }
        _ if homes.is_empty() => format!("the keys here are {}", block.keys.join(", ")),
        _ => format!("it belongs in {}", homes.join(" or ")),
    }
}
