use platocam_core::{EffectError, ParameterError, Stage};

/// Why a pipeline could not be built or run.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An effect stands behind one that it must precede.
    #[error("`{late}` ({late_stage:?}) must come before `{early}` ({early_stage:?}), not after it")]
    Order {
        /// The effect that stands too early.
        early: String,
        /// Its stage.
        early_stage: Stage,
        /// The effect that stands too late.
        late: String,
        /// Its stage.
        late_stage: Stage,
    },
    /// No effect has the name that was asked for.
    #[error("the pipeline has no effect `{name}`; it has: {}", known.join(", "))]
    NoSuchEffect {
        /// The name.
        name: String,
        /// The names that the pipeline has.
        known: Vec<String>,
    },
    /// An effect failed.
    #[error("{effect}: {cause}")]
    Effect {
        /// The effect's name.
        effect: String,
        /// What it reported.
        #[source]
        cause: EffectError,
    },
    /// The system refused a thread.
    #[error("cannot start {threads} threads, so ask for fewer: {cause}")]
    Threads {
        /// How many were wanted.
        threads: usize,
        /// What the system said.
        cause: String,
    },
    /// A parameter is out of range.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
}

impl Error {
    pub(crate) fn of_effect(effect: &str, cause: EffectError) -> Self {
        Self::Effect { effect: effect.to_owned(), cause }
    }
}
