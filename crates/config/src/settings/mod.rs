//! The checked values of all keys.

mod entry;
mod legacy;
mod load;
mod named;
mod paths;
mod ranges;
mod reference;
mod table;
mod write;

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

pub use entry::{Attribute, Entry};
use load::Loader;
pub use paths::path_variables;
pub use reference::reference_markdown;
use table::TABLE;

use crate::ConfigError;
use crate::keys::general::PROJECT_LOCATION;
use crate::keys::platform::JITTER_SOURCE;
use crate::keys::platocam::CLOSED_LOOP_END;
use crate::record::EarlierOutput;
use crate::schema::{Key, KeyType, Spec, Value};
use crate::yaml::{Node, decode};

/// A configuration in which every key has a value of its type, within its range.
///
/// Two settings are equal if they have no [`differences`](Self::differences).
#[derive(Clone)]
pub struct Settings {
    /// In the order of the table.
    slots: Vec<Slot>,
    file: Option<PathBuf>,
    /// The output that stored them, if they come from one.
    pub(crate) earlier: Option<Arc<EarlierOutput>>,
    /// The configuration's own folder, or why it is unknown.
    folder: Result<PathBuf, String>,
    /// Where relative paths start, or why that is unknown.
    location: Result<PathBuf, String>,
    notices: Vec<Notice>,
}

#[derive(Clone)]
struct Slot {
    value: Option<Value>,
    given: bool,
    drawn: bool,
    line: Option<usize>,
}

static DEFAULTS: LazyLock<Vec<Slot>> = LazyLock::new(|| {
    let slot = |spec: &&Spec| {
        let text = spec.default.or(spec.optional.then_some("null"));
        let node = text.and_then(|text| spec.parse(text).ok());
        let value = node.and_then(|node| spec.check(&node).ok());
        let value =
            value.unwrap_or_else(|| panic!("{} is declared without a valid default", spec.path));
        Slot { value, given: false, drawn: false, line: None }
    };
    TABLE.specs.iter().map(slot).collect()
});

/// Something that the user should know about how the configuration was read.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Notice {
    /// The key as it was written; empty if the notice is about the file.
    pub key: String,
    /// Its line in the file, from 1.
    pub line: Option<usize>,
    /// What was done.
    pub message: String,
    /// Whether the result lacks something that was asked for, which even a quiet run should say.
    pub is_warning: bool,
}

impl Display for Notice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(line) = self.line {
            write!(formatter, "line {line}: ")?;
        }
        let separator = if self.key.is_empty() { "" } else { ": " };
        write!(formatter, "{}{separator}{}", self.key, self.message)
    }
}

impl Settings {
    /// Reads a YAML file.
    pub fn load(file: impl AsRef<Path>) -> Result<Self, ConfigError> {
        let file = file.as_ref();
        let blame = |error: ConfigError| error.in_file(Some(file));
        let decoded = decode::read(file).map_err(blame)?;
        let folder = file.parent().unwrap_or(Path::new(""));
        let mut settings = Self::from_yaml(&decoded.text, folder).map_err(|mut error| {
            if error.line.is_some() && error.line == decoded.guessed_line {
                error.cause += "; this line is not UTF-8, so save the file as UTF-8";
            }
            blame(error)
        })?;
        settings.file = Some(file.to_owned());
        if decoded.guessed_line.is_some() {
            let message = "not UTF-8, so read as Latin-1; if that is wrong, save the file as UTF-8";
            settings.notice("", decoded.guessed_line, message);
        }
        Ok(settings)
    }

    /// Reads YAML text as if it were a file in `folder`.
    pub fn from_yaml(text: &str, folder: impl AsRef<Path>) -> Result<Self, ConfigError> {
        let mut settings = Self::defaults_in(folder.as_ref());
        Loader::file(&mut settings, &text.parse()?)?;
        settings.find_project();
        Ok(settings)
    }

    fn defaults_in(folder: &Path) -> Self {
        let folder = paths::absolute(folder);
        let location = folder.clone();
        let slots = DEFAULTS.clone();
        Self { slots, file: None, earlier: None, folder, location, notices: Vec::new() }
    }

    /// The value of a key; [`KeyType`] lists the types.
    pub fn get<T: KeyType>(&self, key: Key<T>) -> T::Output<'_> {
        T::read(self.entry_of(key)).expect("values are checked against their key's type when set")
    }

    /// Changes the key or block at `path` to a value written as YAML. Text is taken as it stands
    /// unless it starts with a quote, and `null` clears an optional key. An error changes nothing.
    pub fn set(&mut self, path: &str, value: &str) -> Result<(), ConfigError> {
        let path = path.trim().trim_matches('/');
        let node = match TABLE.find(path) {
            Some(index) => TABLE.specs[index].parse(value),
            None => value.parse(),
        };
        self.change(path, &node.map_err(|error| error.at_line(None).for_key(path))?)
    }

    /// Changes a key to a value of its type, with the same checks as for a file.
    pub fn set_value<T: KeyType>(&mut self, key: Key<T>, value: T) -> Result<(), ConfigError> {
        self.change(key.path(), &value.into_node())
    }

    /// Changes the key or block at `path` to a value that was read from YAML.
    pub fn set_node(&mut self, path: &str, node: &Node) -> Result<(), ConfigError> {
        self.change(path.trim().trim_matches('/'), node)
    }

    fn change(&mut self, path: &str, node: &Node) -> Result<(), ConfigError> {
        let mut changed = self.clone();
        Loader::change(&mut changed, path, node)?;
        if PROJECT_LOCATION.path().starts_with(path) {
            changed.find_project();
        }
        *self = changed;
        Ok(())
    }

    /// Whether the user gave the key, in the file or afterwards.
    ///
    /// After [`to_yaml`](Self::to_yaml) and loading, every key is given. So this may steer
    /// messages, but what steers results must be [`is_default`](Self::is_default).
    pub fn is_given<T>(&self, key: Key<T>) -> bool {
        self.entry_of(key).is_given()
    }

    /// Whether the key has its default value, given or not. Paths are compared as written.
    pub fn is_default<T>(&self, key: Key<T>) -> bool {
        let index = TABLE.index(key.spec);
        self.slots[index].value == DEFAULTS[index].value
    }

    /// The key at `path`, such as `CCD/Gain/RefValueLeft`.
    pub fn entry(&self, path: &str) -> Option<Entry<'_>> {
        TABLE.find(path).map(|index| Entry { settings: self, index })
    }

    /// Every key, in the order of PlatoSim's file, then ours.
    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        (0..self.slots.len()).map(|index| Entry { settings: self, index })
    }

    fn entry_of<T>(&self, key: Key<T>) -> Entry<'_> {
        Entry { settings: self, index: TABLE.index(key.spec) }
    }

    /// The paths of the keys whose values differ. `General/ProjectLocation` is compared as the
    /// folder that it stands for, other paths as written. `Platocam/ClosedLoop/End` counts only
    /// with jitter from the network: older outputs lack it, and it changes nothing else.
    pub fn differences(&self, other: &Self) -> Vec<&'static str> {
        let pairs = self.entries().zip(other.entries());
        let differing =
            pairs.filter(|(ours, theirs)| ours.portable_value() != theirs.portable_value());
        let is_loop = self.get(JITTER_SOURCE) == "FromNetwork";
        let paths = differing.map(|(entry, _)| entry.path());
        paths.filter(|&path| is_loop || path != CLOSED_LOOP_END.path()).collect()
    }

    /// Resolves a path that is written inside a value or another file as those of keys are.
    pub fn resolve(&self, written: &str) -> Result<PathBuf, ConfigError> {
        paths::resolve(written, &self.location).map_err(ConfigError::bad_input)
    }

    /// The file that was loaded.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The file or the output that they come from.
    pub(crate) fn source(&self) -> Option<&Path> {
        self.file().or(self.earlier.as_ref().map(|earlier| &*earlier.path))
    }

    /// What the user should be told: old keys that were translated, keys that were ignored.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// An error of input that blames `key`, with the file and line that gave its value.
    pub fn error<T>(&self, key: Key<T>, cause: impl Display) -> ConfigError {
        self.entry_of(key).error(cause)
    }

    fn notice(&mut self, key: &str, line: Option<usize>, message: impl Into<String>) {
        let (key, message) = (key.to_owned(), message.into());
        self.notices.push(Notice { key, line, message, is_warning: false });
    }

    /// Works out where relative paths start.
    fn find_project(&mut self) {
        self.notices.retain(|notice| notice.key != PROJECT_LOCATION.path());
        let entry = self.entry_of(PROJECT_LOCATION);
        let line = self.slots[entry.index].line;
        let written = String::read(entry).filter(|text| entry.is_given() && !text.is_empty());
        self.location = match written.map(paths::expand) {
            None => self.folder.clone(),
            Some(Err(cause)) if self.is_default(PROJECT_LOCATION) => {
                let message = format!("{cause}, so paths start from the configuration's folder");
                self.notice(PROJECT_LOCATION.path(), line, message);
                self.folder.clone()
            }
            Some(expanded) => expanded.and_then(|path| paths::absolute(&path)),
        };
    }
}

/// Every key at its default, with paths that start from the working directory.
impl Default for Settings {
    fn default() -> Self {
        Self::defaults_in(Path::new(""))
    }
}

impl PartialEq for Settings {
    fn eq(&self, other: &Self) -> bool {
        self.differences(other).is_empty()
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.entries().filter(|entry| entry.is_given())).finish()
    }
}
