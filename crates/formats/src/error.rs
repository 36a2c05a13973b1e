use std::fmt;
use std::path::{Path, PathBuf};

/// A file that could not be read or written, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileError {
    /// The file.
    pub path: PathBuf,
    /// The line, counted from 1, if the fault has one.
    pub line: Option<usize>,
    /// The cause, in words.
    pub cause: String,
    /// Whether the user's input is at fault, as opposed to the system: a full disk, for one.
    pub is_bad_input: bool,
}

impl FileError {
    /// A fault in what the user gave: a missing or malformed file, or a name that is taken.
    pub fn bad_input(path: impl AsRef<Path>, cause: impl fmt::Display) -> Self {
        Self {
            path: path.as_ref().into(),
            line: None,
            cause: cause.to_string(),
            is_bad_input: true,
        }
    }

    /// A failure of the system.
    pub fn failure(path: impl AsRef<Path>, cause: impl fmt::Display) -> Self {
        Self { is_bad_input: false, ..Self::bad_input(path, cause) }
    }

    /// Names the line, counted from 1.
    pub fn at_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", self.path.display())?;
        if let Some(line) = self.line {
            write!(formatter, ", line {line}")?;
        }
        write!(formatter, ": {}", self.cause)
    }
}

impl std::error::Error for FileError {}
