use std::error::Error;
use std::fmt::{self, Display};
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use platocam_core::{EffectError, ParameterError};
use platocam_formats::FileError;

pub(crate) type Outcome<T> = Result<T, ConfigError>;

/// Why a configuration cannot be used. It prints as `file, line N: Path/To/Key: cause`.
///
/// An error of a lower layer, such as a [`FileError`], is its [`source`](Error::source).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ConfigError {
    /// The configuration file, if the fault lies in one.
    pub file: Option<PathBuf>,
    /// The line in that file, from 1.
    pub line: Option<usize>,
    /// The path of the key at fault.
    pub key: Option<String>,
    /// What is wrong.
    pub cause: String,
    kind: ErrorKind,
    source: Source,
}

/// What a caller can do about an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Mend the input.
    BadInput,
    /// Better input would not cure it.
    Failure,
    /// Nothing is wrong: the work was asked to stop.
    Interrupted,
}

/// It is never changed, so a panic cannot leave it broken.
#[derive(Clone, Debug, Default)]
struct Source(Option<Arc<AssertUnwindSafe<Box<dyn Error + Send + Sync>>>>);

/// Errors are compared by what they say.
impl PartialEq for Source {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl ConfigError {
    /// A fault in the input that no single key is to blame for.
    /// See also [`Settings::error`](crate::Settings::error).
    pub fn bad_input(cause: impl Display) -> Self {
        Self::of_kind(ErrorKind::BadInput, cause)
    }

    /// A failure that better input would not cure.
    pub fn failure(cause: impl Display) -> Self {
        Self::of_kind(ErrorKind::Failure, cause)
    }

    /// The end of work that was asked to stop.
    pub fn interrupted() -> Self {
        Self::of_kind(ErrorKind::Interrupted, "interrupted")
    }

    fn of_kind(kind: ErrorKind, cause: impl Display) -> Self {
        let (cause, source) = (cause.to_string(), Source::default());
        Self { file: None, line: None, key: None, cause, kind, source }
    }

    fn wrapping(kind: ErrorKind, source: impl Error + Send + Sync + 'static) -> Self {
        Self::of_kind(kind, &source).with_source(source)
    }

    /// Keeps the error that led to this one.
    pub fn with_source(self, source: impl Into<Box<dyn Error + Send + Sync>>) -> Self {
        Self { source: Source(Some(Arc::new(AssertUnwindSafe(source.into())))), ..self }
    }

    /// What kind of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Whether the input was at fault.
    pub fn is_bad_input(&self) -> bool {
        self.kind == ErrorKind::BadInput
    }

    pub(crate) fn in_file(self, file: Option<&Path>) -> Self {
        Self { file: file.map(Path::to_owned), ..self }
    }

    pub(crate) fn at_line(self, line: Option<usize>) -> Self {
        Self { line, ..self }
    }

    pub(crate) fn for_key(self, key: &str) -> Self {
        Self { key: Some(key.to_owned()), ..self }
    }
}

impl Display for ConfigError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(formatter, "{}, line {line}: ", file.display())?,
            (Some(file), None) => write!(formatter, "{}: ", file.display())?,
            (None, Some(line)) => write!(formatter, "line {line}: ")?,
            (None, None) => {}
        }
        if let Some(key) = &self.key {
            write!(formatter, "{key}: ")?;
        }
        formatter.write_str(&self.cause)
    }
}

impl Error for ConfigError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.source.0.as_ref().map(|source| &*source.0 as _)
    }
}

fn kind_of_effect(error: &EffectError) -> ErrorKind {
    match error {
        EffectError::Parameter(_) | EffectError::OutsideSeries { .. } => ErrorKind::BadInput,
        _ => ErrorKind::Failure,
    }
}

fn kind_of_simulation(error: &platocam::Error) -> ErrorKind {
    match error {
        platocam::Error::Effect { cause, .. } => kind_of_effect(cause),
        platocam::Error::Threads { .. } => ErrorKind::Failure,
        _ => ErrorKind::BadInput,
    }
}

fn kind_of_observation(error: &platocam_observe::Error) -> ErrorKind {
    match error {
        platocam_observe::Error::Simulation(error) => kind_of_simulation(error),
        platocam_observe::Error::Microscan { cause, .. } => kind_of_observation(cause),
        platocam_observe::Error::External(external) => {
            let ours = external.source().and_then(|it| it.downcast_ref::<ConfigError>());
            ours.map_or(ErrorKind::Failure, ConfigError::kind)
        }
        _ => ErrorKind::BadInput,
    }
}

impl From<ParameterError> for ConfigError {
    fn from(error: ParameterError) -> Self {
        Self::wrapping(ErrorKind::BadInput, error)
    }
}

impl From<EffectError> for ConfigError {
    fn from(error: EffectError) -> Self {
        Self::wrapping(kind_of_effect(&error), error)
    }
}

impl From<platocam::Error> for ConfigError {
    fn from(error: platocam::Error) -> Self {
        Self::wrapping(kind_of_simulation(&error), error)
    }
}

impl From<platocam_observe::Error> for ConfigError {
    fn from(error: platocam_observe::Error) -> Self {
        Self::wrapping(kind_of_observation(&error), error)
    }
}

impl From<FileError> for ConfigError {
    fn from(error: FileError) -> Self {
        let kind = if error.is_bad_input { ErrorKind::BadInput } else { ErrorKind::Failure };
        Self::wrapping(kind, error)
    }
}
