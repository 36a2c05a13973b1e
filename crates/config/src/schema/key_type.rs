//! Between a key's value and its type in Rust.

use std::path::PathBuf;

use super::value::{Kind, Value};
use crate::ConfigError;
use crate::yaml::{Content, Node};

/// Where a key's value is kept.
pub trait Stored<'a>: Copy {
    fn value(self) -> Option<&'a Value>;
    /// The absolute form of a path that is written in the value.
    fn resolve(self, written: &str) -> Result<PathBuf, ConfigError>;
}

/// The types that keys have. It is not meant to be implemented outside this crate.
///
/// | Key | [`Settings::get`](crate::Settings::get) returns |
/// | --- | --- |
/// | `bool`, `f64`, `i64`, `usize`, `[f64; N]`, `[usize; N]`, `Vec<f64>` | the same |
/// | `u64`, a seed | the seed, drawn if it was given as -1 |
/// | `String`, a text or a choice | `&str` |
/// | `Vec<String>` | `&[String]` |
/// | `PathBuf` | `Result<PathBuf, ConfigError>`: the absolute path |
/// | [`Node`], free YAML | `&Node` |
/// | `Option<T>` | an `Option` of the above |
pub trait KeyType {
    /// What reading the key gives.
    type Output<'a>;
    #[doc(hidden)]
    const KIND: Kind;
    #[doc(hidden)]
    const OPTIONAL: bool = false;
    #[doc(hidden)]
    const LOWEST: f64 = f64::NEG_INFINITY;
    /// `None` if the entry holds no value of this type.
    #[doc(hidden)]
    fn read<'a>(entry: impl Stored<'a>) -> Option<Self::Output<'a>>;
    #[doc(hidden)]
    fn into_node(self) -> Node;
}

fn list<T: KeyType>(items: impl IntoIterator<Item = T>) -> Node {
    Node::new(Content::List(items.into_iter().map(T::into_node).collect()))
}

macro_rules! scalar_type {
    ($type:ty, $kind:ident, $variant:ident, $lowest:expr) => {
        impl KeyType for $type {
            type Output<'a> = Self;
            const KIND: Kind = Kind::$kind;
            const LOWEST: f64 = $lowest;

            fn read<'a>(entry: impl Stored<'a>) -> Option<Self> {
                let Value::$variant(value) = entry.value()? else { return None };
                (*value).try_into().ok()
            }

            fn into_node(self) -> Node {
                Node::scalar(format!("{self:?}"))
            }
        }
    };
}

scalar_type!(bool, Switch, Switch, f64::NEG_INFINITY);
scalar_type!(f64, Number, Number, f64::NEG_INFINITY);
scalar_type!(i64, Integer, Integer, f64::NEG_INFINITY);
scalar_type!(usize, Integer, Integer, 0.0);
scalar_type!(u64, Seed, Integer, -1.0);

impl KeyType for String {
    type Output<'a> = &'a str;
    const KIND: Kind = Kind::Text;

    fn read<'a>(entry: impl Stored<'a>) -> Option<&'a str> {
        let Value::Text(text) = entry.value()? else { return None };
        Some(text)
    }

    fn into_node(self) -> Node {
        Node::scalar(self)
    }
}

impl KeyType for PathBuf {
    type Output<'a> = Result<PathBuf, ConfigError>;
    const KIND: Kind = Kind::Path;

    fn read<'a>(entry: impl Stored<'a>) -> Option<Self::Output<'a>> {
        Some(entry.resolve(String::read(entry)?))
    }

    fn into_node(self) -> Node {
        Node::scalar(self.to_string_lossy())
    }
}

impl KeyType for Vec<f64> {
    type Output<'a> = Self;
    const KIND: Kind = Kind::Numbers(None);

    fn read<'a>(entry: impl Stored<'a>) -> Option<Self> {
        let Value::Numbers(numbers) = entry.value()? else { return None };
        Some(numbers.clone())
    }

    fn into_node(self) -> Node {
        list(self)
    }
}

impl<const N: usize> KeyType for [f64; N] {
    type Output<'a> = Self;
    const KIND: Kind = Kind::Numbers(Some(N));

    fn read<'a>(entry: impl Stored<'a>) -> Option<Self> {
        Vec::<f64>::read(entry)?.try_into().ok()
    }

    fn into_node(self) -> Node {
        list(self)
    }
}

impl<const N: usize> KeyType for [usize; N] {
    type Output<'a> = Self;
    const KIND: Kind = Kind::Integers(N);
    const LOWEST: f64 = 0.0;

    fn read<'a>(entry: impl Stored<'a>) -> Option<Self> {
        let Value::Integers(integers) = entry.value()? else { return None };
        let counts: Option<Vec<usize>> = integers.iter().map(|&n| n.try_into().ok()).collect();
        counts?.try_into().ok()
    }

    fn into_node(self) -> Node {
        list(self)
    }
}

impl KeyType for Vec<String> {
    type Output<'a> = &'a [String];
    const KIND: Kind = Kind::Texts;

    fn read<'a>(entry: impl Stored<'a>) -> Option<&'a [String]> {
        let Value::Texts(texts) = entry.value()? else { return None };
        Some(texts)
    }

    fn into_node(self) -> Node {
        list(self)
    }
}

impl KeyType for Node {
    type Output<'a> = &'a Node;
    const KIND: Kind = Kind::Tree;

    fn read<'a>(entry: impl Stored<'a>) -> Option<&'a Node> {
        let Value::Tree(node) = entry.value()? else { return None };
        Some(node)
    }

    fn into_node(self) -> Node {
        self
    }
}

impl<T: KeyType> KeyType for Option<T> {
    type Output<'a> = Option<T::Output<'a>>;
    const KIND: Kind = T::KIND;
    const OPTIONAL: bool = true;
    const LOWEST: f64 = T::LOWEST;

    fn read<'a>(entry: impl Stored<'a>) -> Option<Self::Output<'a>> {
        Some(T::read(entry))
    }

    fn into_node(self) -> Node {
        self.map_or(Node::new(Content::Null), T::into_node)
    }
}
