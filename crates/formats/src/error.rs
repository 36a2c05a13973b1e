use std::error::Error;
use std::fmt;
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A file that could not be read or written, and why.
///
/// If another error led to it, such as an [`io::Error`](std::io::Error), that is its
/// [`source`](Error::source). The message is complete without the source, and `==` ignores it.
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
    source: Source,
}

impl FileError {
    /// A fault in what the user gave: a missing or malformed file, or a name that is taken.
    pub fn bad_input(path: impl AsRef<Path>, cause: impl fmt::Display) -> Self {
        Self {
            path: path.as_ref().into(),
            line: None,
            cause: cause.to_string(),
            is_bad_input: true,
            source: Source::default(),
        }
    }

    /// A failure of the system.
    pub fn failure(path: impl AsRef<Path>, cause: impl fmt::Display) -> Self {
        Self { is_bad_input: false, ..Self::bad_input(path, cause) }
    }

    /// Keeps the error that led to this one. The message stays as it is.
    pub fn with_source(self, source: impl Into<Box<dyn Error + Send + Sync>>) -> Self {
        Self { source: Source(Some(Arc::new(AssertUnwindSafe(source.into())))), ..self }
    }

    /// [`bad_input`](Self::bad_input) in the words of `source`, which it keeps.
    pub fn bad_input_from(
        path: impl AsRef<Path>,
        source: impl Into<Box<dyn Error + Send + Sync>>,
    ) -> Self {
        let source = source.into();
        Self::bad_input(path, &source).with_source(source)
    }

    /// [`failure`](Self::failure) in the words of `source`, which it keeps.
    pub fn failure_from(
        path: impl AsRef<Path>,
        source: impl Into<Box<dyn Error + Send + Sync>>,
    ) -> Self {
        Self { is_bad_input: false, ..Self::bad_input_from(path, source) }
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

impl Error for FileError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        let AssertUnwindSafe(source) = self.source.0.as_deref()?;
        Some(source.as_ref())
    }
}

/// Any error, held so that [`FileError`] is still `Clone`, `Eq` and safe to unwind past.
#[derive(Clone, Debug, Default)]
struct Source(Option<Arc<AssertUnwindSafe<Box<dyn Error + Send + Sync>>>>);

impl PartialEq for Source {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Source {}

/// An error and the part of a file where it arose, on its way to become a [`FileError`].
#[derive(Debug, thiserror::Error)]
#[error("{place}: {source}")]
pub(crate) struct Located {
    place: String,
    source: rust_hdf5::Hdf5Error,
}

impl Located {
    pub fn at(place: String, source: rust_hdf5::Hdf5Error) -> Self {
        Self { place, source }
    }
}
