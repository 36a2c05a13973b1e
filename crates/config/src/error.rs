use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use platocam_core::{EffectError, ParameterError};
use platocam_formats::FileError;

/// Why a configuration cannot be used. It prints as `file, line N: Path/To/Key: cause`.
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
    bad_input: bool,
}

impl ConfigError {
    /// A fault in the input that no single key is to blame for.
    /// See also [`Settings::error`](crate::Settings::error).
    pub fn bad_input(cause: impl Display) -> Self {
        Self { file: None, line: None, key: None, cause: cause.to_string(), bad_input: true }
    }

    /// A failure that better input would not cure.
    pub fn failure(cause: impl Display) -> Self {
        Self { bad_input: false, ..Self::bad_input(cause) }
    }

    /// Whether the input was at fault.
    pub fn is_bad_input(&self) -> bool {
        self.bad_input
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

impl std::error::Error for ConfigError {}

impl From<ParameterError> for ConfigError {
    fn from(error: ParameterError) -> Self {
        Self::bad_input(error)
    }
}

impl From<EffectError> for ConfigError {
    fn from(error: EffectError) -> Self {
        match error {
            EffectError::Parameter(_) | EffectError::OutsideSeries { .. } => Self::bad_input(error),
            _ => Self::failure(error),
        }
    }
}

impl From<platocam::Error> for ConfigError {
    fn from(error: platocam::Error) -> Self {
        match &error {
            platocam::Error::Effect { cause, .. } => {
                Self { cause: error.to_string(), ..cause.clone().into() }
            }
            platocam::Error::Threads { .. } => Self::failure(error),
            _ => Self::bad_input(error),
        }
    }
}

impl From<FileError> for ConfigError {
    fn from(error: FileError) -> Self {
        Self { bad_input: error.is_bad_input, ..Self::bad_input(error) }
    }
}
