//! Typed values out of a tree of YAML, with errors that name the line and the key.

use std::fmt::Display;
use std::ops::RangeInclusive;

use platocam_core::ParameterError;

use super::node::{Content, Node, excerpt};
use crate::ConfigError;
use crate::suggest::nearest;

type Outcome<T> = Result<T, ConfigError>;

/// A place in a tree of YAML, from which values are read strictly.
///
/// Its key may be absent or blank, and is then read as `None`. An error has the line, the path of
/// the key and the cause; the caller adds the file.
///
/// ```
/// use platocam_config::{Item, Node};
///
/// let tree: Node = "Filter:\n  Transmission: 0.5".parse()?;
/// let [filter, repeats] = Item::root(&tree).block(["Filter", "Repeats"])?;
/// assert_eq!(filter.get("Transmission").number(0.0..=1.0)?, Some(0.5));
/// assert_eq!(repeats.count(1..=10)?, None);
///
/// let error = filter.block(["Transmissions"]).unwrap_err().to_string();
/// assert_eq!(error, "line 2: Filter/Transmission: unknown key; did you mean Transmissions?");
/// # Ok::<(), platocam_config::ConfigError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Item<'a> {
    path: String,
    node: Option<&'a Node>,
}

impl<'a> Item<'a> {
    /// The top of a tree. An empty document counts as absent.
    pub fn root(node: &'a Node) -> Self {
        Self { path: String::new(), node: Some(node).filter(|node| !node.is_null()) }
    }

    /// What is written here; `None` if the key is absent.
    pub fn node(&self) -> Option<&'a Node> {
        self.node
    }

    /// One key of a block. It is absent if it is blank, or if this is no block.
    pub fn get(&self, name: &str) -> Self {
        self.child(name, self.value().get(name).filter(|node| !node.is_null()))
    }

    /// An error of input that blames this key.
    pub fn error(&self, cause: impl Display) -> ConfigError {
        let error = ConfigError::bad_input(cause).at_line(self.value().line());
        if self.path.is_empty() { error } else { error.for_key(&excerpt(&self.path)) }
    }

    /// An error that says what is `wanted` here, such as "a colour", and what was written.
    pub fn must_be(&self, wanted: impl Display) -> ConfigError {
        self.error(self.value().must_be(wanted))
    }

    /// The keys of a block, whatever their names. Here a blank key is present, with a null node.
    pub fn entries(&self) -> Outcome<Vec<(&'a str, Self)>> {
        let entries = self.read("a block of `Key: value` lines", Node::as_map)?.unwrap_or_default();
        Ok(entries.iter().map(|(name, node)| (&name[..], self.child(name, Some(node)))).collect())
    }

    /// The keys of these names, in a block that has no others.
    pub fn block<const N: usize>(&self, names: [&str; N]) -> Outcome<[Self; N]> {
        self.allow_only(&names, |_| None)?;
        Ok(names.map(|name| self.get(name)))
    }

    /// The items of a list that is not empty, without those that `read` turns into `None`.
    /// A lone value is a list of one, an absent key of none. Errors name the list's own key.
    pub fn list<T>(&self, read: impl Fn(&Self) -> Outcome<Option<T>>) -> Outcome<Vec<T>> {
        if self.value().as_list().is_some_and(<[Node]>::is_empty) {
            return Err(self.error("the list is empty"));
        }
        let items = self.items().into_iter().map(|item| Self { path: self.path.clone(), ..item });
        items.filter_map(|item| read(&item).transpose()).collect()
    }

    /// The value as `convert` reads it. If that gives `None`, the error says what is `wanted`.
    pub fn read<T>(
        &self,
        wanted: impl Display,
        convert: impl FnOnce(&'a Node) -> Option<T>,
    ) -> Outcome<Option<T>> {
        self.node.map(|_| self.read_required(wanted, convert)).transpose()
    }

    /// The text of any scalar.
    pub fn text(&self) -> Outcome<Option<&'a str>> {
        self.read("text", Node::as_text)
    }

    /// Yes or no, in the spellings of [`Node::as_switch`].
    pub fn switch(&self) -> Outcome<Option<bool>> {
        self.read("yes or no", Node::as_switch)
    }

    /// A finite number within `range`.
    pub fn number(&self, range: RangeInclusive<f64>) -> Outcome<Option<f64>> {
        let wanted = format!("a number in [{}, {}]", range.start(), range.end());
        self.read(wanted, |node| node.as_number().filter(|number| range.contains(number)))
    }

    /// A whole number within `range`.
    pub fn count(&self, range: RangeInclusive<usize>) -> Outcome<Option<usize>> {
        let wanted = format!("a whole number in [{}, {}]", range.start(), range.end());
        self.read(wanted, |node| node.as_integer()?.try_into().ok().filter(|n| range.contains(n)))
    }

    fn child(&self, name: impl Display, node: Option<&'a Node>) -> Self {
        let separator = if self.path.is_empty() { "" } else { "/" };
        Self { path: format!("{}{separator}{name}", self.path), node }
    }
}

// For formats in which a blank key is not the same as an absent one.
impl<'a> Item<'a> {
    /// A node that is present at `path`, even if it is blank.
    pub(crate) fn at(path: &str, node: &'a Node) -> Self {
        Self { path: path.to_owned(), node: Some(node) }
    }

    pub(crate) fn path(&self) -> &str {
        &self.path
    }

    /// What is written here; null if the key is absent.
    pub(crate) fn value(&self) -> &'a Node {
        static NULL: Node = Node { content: Content::Null, line: None };
        self.node.unwrap_or(&NULL)
    }

    /// One key of a block, if it is written at all.
    pub(crate) fn given(&self, name: &str) -> Option<Self> {
        self.value().get(name).map(|node| self.child(name, Some(node)))
    }

    pub(crate) fn require(&self, name: &str) -> Outcome<Self> {
        self.given(name).ok_or_else(|| self.error(format!("{name} is missing")))
    }

    /// Fails if this is anything but a block with keys among `names`. `home_of` names the other
    /// blocks that have an unknown key, if any do.
    pub(crate) fn allow_only(
        &self,
        names: &[&str],
        home_of: impl Fn(&str) -> Option<String>,
    ) -> Outcome<()> {
        let listed = names.join(", ");
        self.read(format_args!("a block with keys among {listed}"), Node::as_map)?;
        let unknown = self.entries()?.into_iter().find(|(name, _)| !names.contains(name));
        let Some((name, item)) = unknown else { return Ok(()) };
        let advice = match (nearest(name, names.iter().copied()), home_of(name)) {
            (Some(near), _) if near.path.eq_ignore_ascii_case(name) => near.to_string(),
            (_, Some(home)) => format!("it belongs in {home}"),
            (Some(near), None) => near.to_string(),
            (None, None) => format!("the keys here are {listed}"),
        };
        Err(item.error(format!("unknown key; {advice}")))
    }

    /// The items of a list, counted from 1 in their paths. A lone value is a list of one.
    pub(crate) fn items(&self) -> Vec<Self> {
        match self.node.map(Node::as_list) {
            Some(Some(nodes)) => {
                nodes.iter().zip(1..).map(|(node, at)| self.child(at, Some(node))).collect()
            }
            Some(None) => vec![self.clone()],
            None => Vec::new(),
        }
    }

    pub(crate) fn read_required<T>(
        &self,
        wanted: impl Display,
        convert: impl FnOnce(&'a Node) -> Option<T>,
    ) -> Outcome<T> {
        convert(self.value()).ok_or_else(|| self.must_be(wanted))
    }

    pub(crate) fn required_text(&self) -> Outcome<&'a str> {
        self.read_required("text", Node::as_text)
    }

    pub(crate) fn required_number(&self) -> Outcome<f64> {
        self.read_required("a finite number", Node::as_number)
    }

    pub(crate) fn number_at(&self, name: &str) -> Outcome<f64> {
        self.require(name)?.required_number()
    }

    pub(crate) fn number_or(&self, name: &str, default: f64) -> Outcome<f64> {
        self.given(name).map_or(Ok(default), |item| item.required_number())
    }

    /// A list of the numbers that `names` describe.
    pub(crate) fn numbers<const N: usize>(&self, names: [&str; N]) -> Outcome<[f64; N]> {
        let numbers: Vec<f64> = match self.value().as_list() {
            Some(_) => self.items().iter().map(Self::required_number).collect::<Outcome<_>>()?,
            None => Vec::new(),
        };
        numbers.try_into().map_err(|_| self.must_be(format!("[{}]", names.join(", "))))
    }

    /// A list of such lists.
    pub(crate) fn rows<const N: usize>(&self, names: [&str; N]) -> Outcome<Vec<[f64; N]>> {
        self.items().iter().map(|row| row.numbers(names)).collect()
    }

    /// Blames a refusal on the key that is named like its parameter, or else on this item.
    pub(crate) fn blame<T>(&self, build: impl FnOnce() -> Result<T, ParameterError>) -> Outcome<T> {
        build().map_err(|error| {
            let parameter = error.parameter.replace('_', "");
            let entries = self.entries().unwrap_or_default();
            match entries.iter().find(|(name, _)| parameter.starts_with(&name.to_lowercase())) {
                Some((_, item)) => item.error(error),
                None => self.error(error),
            }
        })
    }
}
