//! What each group of keys reads and adds to.

use std::ops::Range;

use platocam::{ImageEffect, Pipeline, Setup};

use crate::error::Outcome;
use crate::schema::Key;
use crate::settings::Settings;

pub(super) const NEEDS_LOOP: &str =
    "a network is used only by a closed loop that writes a file, as `platocam run` does";

pub(super) struct Assembly<'a> {
    pub settings: &'a Settings,
    pub setup: Setup,
    pub exposures: Range<u64>,
    pub pipeline: Pipeline,
    pub notices: Vec<String>,
}

impl Assembly<'_> {
    /// Adds an effect as the last of its stage.
    pub fn add(&mut self, effect: impl Into<Box<dyn ImageEffect>>) {
        self.pipeline = std::mem::take(&mut self.pipeline).with(effect);
    }
}

/// Blames a key for what a constructor or a reader refused.
pub(super) trait Blame<T> {
    fn blame<K>(self, settings: &Settings, key: Key<K>) -> Outcome<T>;
}

impl<T, E: Into<Box<dyn std::error::Error + Send + Sync>>> Blame<T> for Result<T, E> {
    fn blame<K>(self, settings: &Settings, key: Key<K>) -> Outcome<T> {
        self.map_err(Into::into).map_err(|cause| settings.error(key, &cause).with_source(cause))
    }
}
