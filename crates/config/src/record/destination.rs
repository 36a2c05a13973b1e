//! Where an output goes, and what is there already.

use std::path::{Path, PathBuf};

use platocam_formats::output::{Checkpoint, Layout, OutputFile, Writer};

use super::stored::describe_changes;
use crate::error::{ConfigError, Outcome};
use crate::keys::platocam as ours;
use crate::settings::Settings;

/// Where a run's output goes.
#[derive(Debug)]
pub struct Destination {
    path: PathBuf,
    overwrite: bool,
    checkpoint: Option<Checkpoint>,
    /// The settings of the run that is being resumed, whether it was interrupted or has finished.
    begun_with: Option<Settings>,
}

impl Destination {
    /// A file that must not exist yet.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self {
            path: path.as_ref().to_owned(),
            overwrite: false,
            checkpoint: None,
            begun_with: None,
        }
    }

    /// Whether an existing file is replaced, once the new one is whole.
    pub fn with_overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// Continues from this file's last checkpoint, if it has one, and leaves it alone if it is whole.
    pub fn resumed(self) -> Outcome<Self> {
        let checkpoint = Checkpoint::find(&self.path)?;
        let configuration = match &checkpoint {
            Some(checkpoint) => checkpoint.configuration().to_owned(),
            None if self.path.exists() && !self.overwrite => {
                OutputFile::open(&self.path)?.configuration()?
            }
            None => return Ok(self),
        };
        Ok(Self { checkpoint, begun_with: Some(Settings::from_yaml(&configuration, "")?), ..self })
    }

    /// Like [`resumed`](Self::resumed). Seeds of `settings` that were given as −1 become those of the
    /// earlier run.
    pub fn resuming(self, settings: &mut Settings) -> Outcome<Self> {
        let destination = self.resumed()?;
        let Some(stored) = &destination.begun_with else { return Ok(destination) };
        let drawn = settings.entries().filter(|entry| entry.is_drawn()).map(|entry| entry.path());
        for path in Vec::from_iter(drawn) {
            if let Some(seed) = stored.entry(path).and_then(|entry| entry.value()) {
                settings.set(path, &seed.to_string())?;
            }
        }
        Ok(destination)
    }

    /// The exposure at which a resumed run goes on.
    pub fn next_exposure(&self) -> Option<u64> {
        self.checkpoint.as_ref().map(Checkpoint::next_exposure)
    }

    /// The writer for a run with these `settings`; `None` if there is nothing left to do.
    pub(super) fn open(self, settings: &Settings, layout: Layout) -> Outcome<Option<Writer>> {
        let Self { path, overwrite, checkpoint, begun_with } = self;
        let Some(begun_with) = begun_with else {
            return Ok(Some(Writer::create(path, layout, overwrite)?));
        };
        let changed = begun_with.differences(settings);
        if !changed.is_empty() {
            let how = if changed.contains(&ours::PIPELINE_CHANGES.path()) {
                describe_changes(&begun_with, settings)
            } else {
                format!("with other values of {}", changed.join(", "))
            };
            let cause = format!("{} cannot be resumed: it was begun {how}", path.display());
            return Err(ConfigError::bad_input(cause));
        }
        Ok(checkpoint
            .map(|checkpoint| Writer::resume(checkpoint, layout, overwrite))
            .transpose()?)
    }
}
