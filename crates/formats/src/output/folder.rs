//! The folder beside an output in which it is made, so that it appears only when whole.

use std::fs::{self, File, Metadata, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::FileError;

pub(super) const DATA: &str = "data";
pub(super) const JOURNAL: &str = "journal";
pub(super) const CHECKPOINT: &str = "checkpoint";
pub(super) const NEW_CHECKPOINT: &str = "checkpoint.new";
const LOCK: &str = "lock";

/// `<output>.unfinished`, locked against other runs. When dropped it goes, unless it holds a
/// checkpoint of an output that is not yet there.
#[derive(Debug)]
pub(super) struct Folder {
    pub output: PathBuf,
    path: PathBuf,
    lock: File,
}

impl Folder {
    pub fn path_for(output: &Path) -> PathBuf {
        let mut name = output.file_name().unwrap_or_default().to_owned();
        name.push(".unfinished");
        output.with_file_name(name)
    }

    /// An empty folder for a new output.
    pub fn create(output: &Path, overwrite: bool) -> Result<Self, FileError> {
        check_name(output, overwrite)?;
        let folder = Self::lock(output, overwrite)?;
        if folder.has_checkpoint() && !overwrite {
            let path = folder.path.display();
            let advice = "continue it with --resume, or start again with --force";
            return Err(FileError::bad_input(
                output,
                format!("{path} holds an unfinished run; {advice}"),
            ));
        }
        let emptied =
            [CHECKPOINT, JOURNAL, DATA].into_iter().try_for_each(|name| folder.remove(name));
        emptied.map_err(|error| FileError::failure_from(&folder.path, error))?;
        Ok(folder)
    }

    /// The folder as it is. Where files cannot be locked, one that exists is taken only if
    /// `is_abandoned`.
    pub fn lock(output: &Path, is_abandoned: bool) -> Result<Self, FileError> {
        let path = Self::path_for(output);
        let refuse = |error: io::Error| {
            let cause = format!("cannot write in its folder: {error}");
            let refusal = match error.kind() {
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
                    FileError::failure(output, cause)
                }
                _ => FileError::bad_input(output, cause),
            };
            refusal.with_source(error)
        };
        let is_new = match fs::create_dir(&path) {
            Ok(()) => true,
            Err(error) if error.kind() == ErrorKind::AlreadyExists => false,
            Err(error) => return Err(refuse(error)),
        };
        let lock = File::options().append(true).create(true).open(path.join(LOCK));
        let lock = lock.map_err(refuse).inspect_err(|_| drop(fs::remove_dir(&path)))?;
        let is_ours = match lock.try_lock() {
            Ok(()) => is_still_at(&lock, &path.join(LOCK)),
            Err(TryLockError::WouldBlock) => false,
            Err(TryLockError::Error(_)) => is_new || is_abandoned,
        };
        if !is_ours {
            let cause = format!("another run is writing it, in {}", path.display());
            return Err(FileError::bad_input(output, cause));
        }
        let folder = Self { output: output.into(), path, lock };
        // A run that was killed while publishing has left a whole output, and a spent checkpoint.
        if is_same_file(fs::metadata(folder.file(DATA)), fs::metadata(output)) == Some(true) {
            folder.remove(CHECKPOINT).map_err(refuse)?;
        }
        Ok(folder)
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    pub fn has_checkpoint(&self) -> bool {
        self.file(CHECKPOINT).exists()
    }

    pub fn remove(&self, name: &str) -> io::Result<()> {
        match fs::remove_file(self.file(name)) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            result => result,
        }
    }

    /// Gives [`DATA`] the output's name.
    pub fn publish(self, overwrite: bool) -> Result<(), FileError> {
        let data = self.file(DATA);
        // Unlike a rename, a link never replaces a file. Not every file system has links.
        if overwrite || fs::hard_link(&data, &self.output).is_err() {
            check_name(&self.output, overwrite)?;
            fs::rename(&data, &self.output)
                .map_err(|error| FileError::failure_from(&self.output, error))?;
        }
        self.remove(CHECKPOINT).map_err(|error| FileError::failure_from(&self.path, error))
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // Only our own files, by name. What cannot be removed does no harm to a later run.
        let _ = [DATA, NEW_CHECKPOINT].map(|name| self.remove(name));
        if !self.has_checkpoint() {
            let _ = [JOURNAL, LOCK].map(|name| self.remove(name));
            let _ = fs::remove_dir(&self.path);
        }
        // Closing is not enough while a child process that is starting shares the file.
        let _ = self.lock.unlock();
    }
}

/// Fails if `output` is not a name that may be given to a new file.
pub(super) fn check_name(output: &Path, overwrite: bool) -> Result<(), FileError> {
    if output.file_name().is_none() || fs::metadata(output).is_ok_and(|found| !found.is_file()) {
        Err(FileError::bad_input(output, "is not the name of an ordinary file"))
    } else if !overwrite && fs::symlink_metadata(output).is_ok() {
        Err(FileError::bad_input(output, "exists already; choose another name, or use --force"))
    } else {
        Ok(())
    }
}

/// A run that was just ending may have removed the file between our opening and locking it.
fn is_still_at(file: &File, path: &Path) -> bool {
    is_same_file(file.metadata(), fs::metadata(path)).unwrap_or_else(|| path.exists())
}

/// `None` if either is absent, or the system cannot tell.
fn is_same_file(one: io::Result<Metadata>, other: io::Result<Metadata>) -> Option<bool> {
    #[cfg(unix)]
    let identity = |file: Metadata| {
        use std::os::unix::fs::MetadataExt;
        Some((file.dev(), file.ino()))
    };
    #[cfg(not(unix))]
    let identity = |_: Metadata| None::<()>;
    Some(identity(one.ok()?)? == identity(other.ok()?)?)
}
