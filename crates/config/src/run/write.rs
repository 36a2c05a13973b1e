//! Running into a file, with checkpoints.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Instant;

use platocam_formats::output::{Checkpoint, OutputFile, Writer};

use super::Run;
use crate::assemble::Outcome;
use crate::keys::platocam as ours;
use crate::{ConfigError, Settings};

/// Where a run's output goes.
#[derive(Debug)]
pub struct Destination {
    path: PathBuf,
    overwrite: bool,
    checkpoint: Option<Checkpoint>,
    /// The settings of the run that is being resumed, whether it was interrupted or has finished.
    begun_with: Option<Settings>,
}

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Written {
    /// The file is complete.
    Whole {
        /// What its user should know of its layout.
        notices: Vec<String>,
    },
    /// It was asked to stop, and has left a checkpoint.
    Interrupted {
        /// The first exposure that is still to be made.
        next_exposure: u64,
    },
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
    /// Seeds of `settings` that were given as −1 become those of the earlier run.
    pub fn resuming(self, settings: &mut Settings) -> Outcome<Self> {
        let checkpoint = Checkpoint::find(&self.path)?;
        let configuration = match &checkpoint {
            Some(checkpoint) => checkpoint.configuration().to_owned(),
            None if self.path.exists() && !self.overwrite => {
                OutputFile::open(&self.path)?.configuration()?
            }
            None => return Ok(self),
        };
        let stored = Settings::from_yaml(&configuration, "")?;
        let drawn: Vec<_> =
            settings.entries().filter(|entry| entry.is_drawn()).map(|entry| entry.path()).collect();
        for (path, seed) in
            drawn.into_iter().filter_map(|path| Some((path, stored.entry(path)?.value()?)))
        {
            settings.set(path, &seed.to_string())?;
        }
        Ok(Self { checkpoint, begun_with: Some(stored), ..self })
    }

    /// The exposure at which a resumed run goes on.
    pub fn next_exposure(&self) -> Option<u64> {
        self.checkpoint.as_ref().map(Checkpoint::next_exposure)
    }
}

impl Run {
    /// Simulates every exposure into an HDF5 file, which gets its name only when it is whole.
    ///
    /// `progress` hears now and then how many exposures are done, and may stop the run.
    pub fn write(
        &self,
        destination: Destination,
        mut progress: impl FnMut(u64) -> ControlFlow<()>,
    ) -> Outcome<Written> {
        let Some(mut writer) = self.open(destination)? else {
            return Ok(Written::Whole {
                notices: vec!["the output is already complete".to_owned()],
            });
        };
        self.write_fixed(&mut writer)?;
        let (exposures, interval_s) =
            (self.exposures(), self.settings().get(ours::OUTPUT_CHECKPOINT_INTERVAL));
        let (mut last_checkpoint, mut is_interrupted) = (Instant::now(), false);
        let recorder = self.recorder(writer.template())?;
        let outcome =
            self.simulation.collect(writer.next_exposure()..exposures.end, recorder, |block| {
                writer.append(block)?;
                let next = writer.next_exposure();
                let is_to_stop = progress(next - exposures.start).is_break();
                if next < exposures.end
                    && (is_to_stop || last_checkpoint.elapsed().as_secs_f64() >= interval_s)
                {
                    writer.checkpoint()?;
                    (last_checkpoint, is_interrupted) = (Instant::now(), is_to_stop);
                }
                // Only an error ends the workers.
                if is_interrupted { Err(ConfigError::failure("interrupted")) } else { Ok(()) }
            });
        if is_interrupted {
            return Ok(Written::Interrupted { next_exposure: writer.next_exposure() });
        }
        outcome?;
        writer.write_star_catalog(|star| self.nominal_position(star))?;
        Ok(Written::Whole { notices: writer.finish()? })
    }

    /// `None` if there is nothing left to do.
    fn open(&self, destination: Destination) -> Outcome<Option<Writer>> {
        let Destination { path, overwrite, checkpoint, begun_with } = destination;
        let Some(begun_with) = begun_with else {
            return Ok(Some(Writer::create(path, self.layout(), overwrite)?));
        };
        let changed = begun_with.differences(self.settings());
        if !changed.is_empty() {
            let (path, changed) = (path.display(), changed.join(", "));
            return Err(ConfigError::bad_input(format!(
                "{path} cannot be resumed: it was begun with other values of {changed}"
            )));
        }
        Ok(checkpoint
            .map(|checkpoint| Writer::resume(checkpoint, self.layout(), overwrite))
            .transpose()?)
    }
}
