//! A file that appears whole or not at all, even if two processes write it at once.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use crate::FileError;
use crate::output::Fallible;

/// The hidden file in which it is made. That goes when this is dropped.
#[derive(Debug)]
pub(crate) struct Partial {
    path: PathBuf,
    hidden: PathBuf,
}

impl Partial {
    /// Makes the folder of `path` too.
    pub fn create(path: &Path) -> Result<Self, FileError> {
        // Process numbers repeat between the nodes of a cluster.
        let unique = RandomState::new().hash_one(std::process::id());
        let hidden = path.with_file_name(format!(".{unique:016x}.partial"));
        let attempt = || {
            path.parent().map(fs::create_dir_all).transpose()?;
            File::create_new(&hidden)
        };
        attempt().map_err(|error: io::Error| FileError::failure_from(path, error))?;
        Ok(Self { path: path.to_owned(), hidden })
    }

    /// Opens it at its start for as long as `fill` takes, so that any number can be under way.
    pub fn write(
        &self,
        sync: bool,
        fill: impl FnOnce(&mut BufWriter<File>) -> Fallible,
    ) -> Result<(), FileError> {
        let attempt = || -> Fallible {
            let mut out = BufWriter::new(File::options().write(true).open(&self.hidden)?);
            fill(&mut out)?;
            let file = out.into_inner().map_err(io::Error::from)?;
            Ok(if sync { file.sync_data() } else { Ok(()) }?)
        };
        attempt().map_err(|cause| FileError::failure_from(&self.path, cause))
    }

    /// Gives it its name.
    pub fn finish(self) -> Result<(), FileError> {
        fs::rename(&self.hidden, &self.path)
            .map_err(|error| FileError::failure_from(&self.path, error))
    }
}

impl Drop for Partial {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.hidden);
    }
}
