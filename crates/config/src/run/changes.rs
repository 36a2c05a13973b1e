//! A program's changes to the pipeline that a configuration describes.

use std::fmt;
use std::sync::Arc;

use platocam::{Check, EffectError, Frame, ImageEffect, ParameterError, Pipeline, Stage};
use platocam_observe::Instrument;

use crate::error::Outcome;
use crate::record::require_plain_name;

type Edit = dyn Fn(Instrument) -> Result<Instrument, platocam_observe::Error> + Send + Sync;

/// Changes to a pipeline, each with a name, and what photometry is told of them.
///
/// [`Run::with_pipeline`](crate::Run::with_pipeline) is the short form for one change.
#[derive(Clone, Default)]
pub struct Changes {
    names: Vec<String>,
    edits: Vec<Arc<Edit>>,
}

impl Changes {
    /// Adds, replaces or removes effects. `change` is called for each window that is simulated.
    ///
    /// The `name` is all that outputs know of the change, so give another whenever it does
    /// something else. It has up to 200 characters on one line.
    pub fn with_pipeline(
        mut self,
        name: &str,
        change: impl Fn(Pipeline) -> Result<Pipeline, platocam::Error> + Send + Sync + 'static,
    ) -> Outcome<Self> {
        require_plain_name(name)?;
        let change = Arc::new(change);
        self.names.push(name.to_owned());
        self.edits.push(Arc::new(move |instrument| {
            let change = change.clone();
            instrument.with_pipeline(move |pipeline| change(pipeline))
        }));
        Ok(self)
    }

    /// See [`Instrument::with_stand_in`]. It belongs to the last change, whose name covers it.
    pub fn with_stand_in(
        self,
        effect: &str,
        stand_in: impl Into<Box<dyn ImageEffect>>,
    ) -> Outcome<Self> {
        let (effect, stand_in) = (effect.to_owned(), stand_in.into());
        self.stating(move |instrument| instrument.with_stand_in(&effect, stand_in.clone()))
    }

    /// See [`Instrument::with_uncorrected`]. It belongs to the last change, whose name covers it.
    pub fn with_uncorrected(self, effect: &str) -> Outcome<Self> {
        let effect = effect.to_owned();
        self.stating(move |instrument| instrument.with_uncorrected(&effect))
    }

    fn stating(
        mut self,
        edit: impl Fn(Instrument) -> Result<Instrument, platocam_observe::Error> + Send + Sync + 'static,
    ) -> Outcome<Self> {
        if self.names.is_empty() {
            let allowed = "after a change by `with_pipeline`, whose name the output records";
            return Err(Check::new("pipeline").refuse("stand-in", "one without", allowed).into());
        }
        self.edits.push(Arc::new(edit));
        Ok(self)
    }

    /// The names, in order.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub(super) fn then(mut self, later: Self) -> Self {
        self.names.extend(later.names);
        self.edits.extend(later.edits);
        self
    }

    pub(super) fn apply(&self, instrument: Instrument) -> Outcome<Instrument> {
        Ok(self.edits.iter().try_fold(instrument, |instrument, edit| edit(instrument))?)
    }
}

impl fmt::Debug for Changes {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(&self.names).finish()
    }
}

/// Stands in the pipeline while a change that the configuration names is absent, so that no frame
/// is made without it.
#[derive(Clone, Debug)]
pub(super) struct Absent(pub ParameterError);

impl ImageEffect for Absent {
    fn name(&self) -> &str {
        "absent change"
    }

    fn stage(&self) -> Stage {
        Stage::Attitude
    }

    fn apply(&mut self, _: &mut Frame) -> Result<(), EffectError> {
        Err(self.0.clone().into())
    }
}
