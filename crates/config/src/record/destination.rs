//! Where an output goes, and what is there already.

use std::path::{Path, PathBuf};

use platocam_formats::output::{Checkpoint, OutputFile, Writer};
use platocam_formats::provenance::{InputChange, Provenance};

use super::earlier::other_physics;
use super::recording::Recording;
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
    /// Of the run that is being resumed, whether it was interrupted or has finished.
    begun_with: Option<(Settings, Provenance)>,
}

pub(super) enum Opened {
    /// With what the user should know.
    ToWrite(Box<Writer>, Vec<String>),
    Complete(Vec<String>),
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
    /// A run that was to replace a file still does.
    pub fn resumed(self) -> Outcome<Self> {
        let checkpoint = Checkpoint::find(&self.path)?;
        let (configuration, provenance) = match &checkpoint {
            Some(it) => (it.configuration().to_owned(), it.provenance().clone()),
            None if self.path.exists() && !self.overwrite => {
                let file = OutputFile::open(&self.path)?;
                (file.configuration()?, file.provenance()?)
            }
            None => return Ok(self),
        };
        let overwrite = self.overwrite || checkpoint.as_ref().is_some_and(Checkpoint::overwrites);
        let begun_with = Some((Settings::from_yaml(&configuration, "")?, provenance));
        Ok(Self { checkpoint, begun_with, overwrite, ..self })
    }

    /// Like [`resumed`](Self::resumed). Seeds of `settings` that were given as −1 become those of the
    /// earlier run.
    pub fn resuming(self, settings: &mut Settings) -> Outcome<Self> {
        let destination = self.resumed()?;
        let Some((stored, _)) = &destination.begun_with else { return Ok(destination) };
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

    /// Whether an existing file will be replaced.
    pub fn overwrites(&self) -> bool {
        self.overwrite
    }

    pub(super) fn open(self, recording: &Recording) -> Outcome<Opened> {
        let Self { path, overwrite, checkpoint, begun_with } = self;
        let provenance = recording.inputs.provenance()?;
        let mut notices = Vec::new();
        if let Some((settings, earlier)) = &begun_with {
            if let Some(how) = difference((settings, earlier), (&recording.settings, &provenance)) {
                let cause = format!("{} cannot be resumed: it was begun {how}", path.display());
                return Err(ConfigError::bad_input(cause));
            }
            notices.extend(provenance.caveat());
            if checkpoint.is_none() {
                notices.push("the output is already complete".to_owned());
                notices.extend(other_physics(earlier).map(|it| format!("{} {it}", path.display())));
                return Ok(Opened::Complete(notices));
            }
        }
        recording.require_apart(&path)?;
        let mut writer = match checkpoint {
            Some(checkpoint) => Writer::resume(checkpoint, recording.layout(), overwrite)?,
            None => Writer::create(path, recording.layout(), overwrite)?,
        };
        writer.set_provenance(provenance);
        Ok(Opened::ToWrite(writer.into(), notices))
    }
}

/// How a run was begun, if that is not how it would go on.
fn difference(then: (&Settings, &Provenance), now: (&Settings, &Provenance)) -> Option<String> {
    let keys = then.0.differences(now.0);
    if keys.contains(&ours::PIPELINE_CHANGES.path()) {
        Some(describe_changes(then.0, now.0))
    } else if !keys.is_empty() {
        Some(format!("with other values of {}", keys.join(", ")))
    } else {
        let how = InputChange::describe(&now.1.changes_since(then.1))?;
        Some(format!("with other inputs: {how}; restore them, or start again with --force"))
    }
}
