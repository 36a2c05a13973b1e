//! Keys with their values, for code that walks them all.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::table::TABLE;
use super::{Settings, Slot, paths};
use crate::ConfigError;
use crate::keys::general::PROJECT_LOCATION;
use crate::schema::{Kind, Spec, Stored, Value};

/// One key of a [`Settings`], with its value.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub(super) settings: &'a Settings,
    pub(super) index: usize,
}

/// A value in the type that it has under `/InputParameters` in PlatoSim's HDF5 output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Attribute {
    /// A switch as 0 or 1, or a whole number.
    I32(i32),
    /// A seed, or a whole number whose range needs more than 32 bits.
    I64(i64),
    /// Any other number.
    F64(f64),
    /// A choice, text or path; also a list of texts or free YAML, written as YAML.
    Text(String),
    /// A list of whole numbers.
    I32s(Vec<i32>),
    /// Any other list of numbers.
    F64s(Vec<f64>),
}

impl<'a> Entry<'a> {
    pub(super) fn spec(self) -> &'static Spec {
        TABLE.specs[self.index]
    }

    fn slot(self) -> &'a Slot {
        &self.settings.slots[self.index]
    }

    /// The key's path, such as `CCD/Gain/RefValueLeft`.
    pub fn path(self) -> &'static str {
        self.spec().path
    }

    /// The key's unit; empty if it has none.
    pub fn unit(self) -> &'static str {
        self.spec().unit
    }

    /// The key's meaning in one line.
    pub fn description(self) -> &'static str {
        self.spec().description
    }

    /// The values that the key chooses from; empty if it is no choice.
    pub fn choices(self) -> &'static [&'static str] {
        self.spec().choices
    }

    /// The range of the number, or of those in the list: one for all, or one for each. It is empty
    /// for any other key.
    pub fn ranges(self) -> Vec<RangeInclusive<f64>> {
        match self.spec().kind {
            Kind::Number | Kind::Integer | Kind::Numbers(_) | Kind::Integers(_) => {
                self.spec().ranges()
            }
            _ => Vec::new(),
        }
    }

    /// Whether the key names a file or folder.
    pub fn is_path(self) -> bool {
        self.spec().kind == Kind::Path
    }

    /// Whether the key switches an effect on.
    pub fn is_effect(self) -> bool {
        self.spec().is_effect
    }

    /// The value; `None` for an optional key that is not set.
    pub fn value(self) -> Option<&'a Value> {
        self.slot().value.as_ref()
    }

    /// Whether the user gave the value, in the file or afterwards.
    pub fn is_given(self) -> bool {
        self.slot().given
    }

    /// Whether the value is a seed that was drawn because -1 was given.
    pub fn is_drawn(self) -> bool {
        self.slot().drawn
    }

    /// The value as PlatoSim's output stores it.
    pub fn attribute(self) -> Option<Attribute> {
        let spec = self.spec();
        let narrow = spec.low >= i32::MIN.into() && spec.high <= i32::MAX.into();
        Some(match self.value()? {
            Value::Switch(on) => Attribute::I32((*on).into()),
            Value::Integer(integer) if narrow => Attribute::I32(*integer as i32),
            Value::Integer(integer) => Attribute::I64(*integer),
            Value::Number(number) if !spec.stored_as_text => Attribute::F64(*number),
            Value::Text(text) => Attribute::Text(text.clone()),
            Value::Integers(list) if narrow => {
                Attribute::I32s(list.iter().map(|&integer| integer as i32).collect())
            }
            Value::Numbers(list) => Attribute::F64s(list.clone()),
            other => Attribute::Text(other.to_string()),
        })
    }

    /// An error that blames this key, with the file and line that gave its value.
    pub fn error(self, cause: impl fmt::Display) -> ConfigError {
        let slot = self.slot();
        let set_afterwards = slot.given && slot.line.is_none();
        let file = self.settings.file().filter(|_| !set_afterwards);
        ConfigError::bad_input(cause).in_file(file).at_line(slot.line).for_key(self.path())
    }

    /// The value that is written and compared: for `ProjectLocation`, the folder that it stands for.
    pub(super) fn portable_value(self) -> Option<Value> {
        match &self.settings.location {
            Ok(folder) if self.path() == PROJECT_LOCATION.path() => {
                Some(Value::Text(folder.to_string_lossy().into_owned()))
            }
            _ => self.value().cloned(),
        }
    }
}

impl<'a> Stored<'a> for Entry<'a> {
    fn value(self) -> Option<&'a Value> {
        Entry::value(self)
    }

    fn resolve(self, written: &str) -> Result<PathBuf, ConfigError> {
        let location = &self.settings.location;
        let path = if self.path() == PROJECT_LOCATION.path() {
            location.clone()
        } else {
            paths::resolve(written, location)
        };
        path.map_err(|cause| self.error(cause))
    }
}

impl fmt::Debug for Entry<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {:?}", self.path(), self.value())
    }
}
