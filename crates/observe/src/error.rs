use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use platocam::{EffectError, ParameterError, StarId};

pub(crate) type Outcome<T = ()> = Result<T, Error>;

/// Why an instrument could not be built or its frames not be measured.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is out of range, or the pipeline failed.
    #[error(transparent)]
    Simulation(#[from] platocam::Error),
    /// An effect that is not platocam's decides how many electrons a pixel's value stands for.
    #[error(
        "photometry cannot know the gain of `{effect}`: state it with `with_stand_in`, or give an \
         effect that dims the light a stage up to ExpectedElectrons"
    )]
    UnknownGain {
        /// The effect's name.
        effect: String,
    },
    /// A frame is not what the photometer's own instrument makes.
    #[error(
        "exposure {exposure} is from another pipeline or window than the photometer's, whose gain, \
         sky and masks do not hold for it; change the pipeline with `with_pipeline`, and take the \
         photometer from the result"
    )]
    ForeignFrame {
        /// The frame's number.
        exposure: u64,
    },
    /// A microscan failed.
    #[error("the microscan of star {star}: {cause}")]
    Microscan {
        /// The target in whose place it was made.
        star: StarId,
        /// Why it failed.
        #[source]
        cause: Box<Error>,
    },
    /// A function of the caller's failed.
    #[error("{0}")]
    External(#[source] External),
}

/// The error of a caller's function. It is never changed, so a panic cannot leave it broken.
#[derive(Clone, Debug)]
pub struct External(Arc<AssertUnwindSafe<Box<dyn std::error::Error + Send + Sync>>>);

impl std::fmt::Display for External {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.0.fmt(formatter)
    }
}

impl std::error::Error for External {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&*self.0.0)
    }
}

impl Error {
    /// Wraps the error of a caller's function, such as one that reads a file.
    pub fn external(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::External(External(Arc::new(AssertUnwindSafe(cause.into()))))
    }

    pub(crate) fn of_effect(effect: &str, cause: EffectError) -> Self {
        platocam::Error::Effect { effect: effect.to_owned(), cause }.into()
    }
}

impl From<ParameterError> for Error {
    fn from(error: ParameterError) -> Self {
        Self::Simulation(error.into())
    }
}
