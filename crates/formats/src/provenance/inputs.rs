//! The files that some work has read.

use std::cell::RefCell;
use std::collections::HashSet;
use std::fs::{self, File};
use std::hash::Hasher;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use twox_hash::XxHash64;

use super::record::{Fingerprint, Provenance};
use crate::FileError;

/// A larger file is hashed only when its fingerprint is asked for, as little of it may be read.
const HASHED_AT_ONCE_BYTES: u64 = 16 << 20;

thread_local! {
    /// What has been read within each call of [`Inputs::read_by`] that is under way.
    static WATCHES: RefCell<Vec<Watch>> = const { RefCell::new(Vec::new()) };
}

#[derive(Default)]
struct Watch {
    files: Vec<Arc<Input>>,
    paths: HashSet<PathBuf>,
}

/// Ends the innermost watch, also in a panic.
struct EndOfWatch;

impl Drop for EndOfWatch {
    fn drop(&mut self) {
        WATCHES.with_borrow_mut(Vec::pop);
    }
}

/// Every reader calls this as it opens a file, so that none can be forgotten.
pub(crate) fn note_read(path: &Path) {
    WATCHES.with_borrow_mut(|watches| {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let mut input = None;
        for watch in watches {
            if watch.paths.insert(path.clone()) {
                watch.files.push(input.get_or_insert_with(|| Arc::new(Input::new(&path))).clone());
            }
        }
    });
}

/// The files that some work has read, in that order.
#[derive(Clone, Debug, Default)]
pub struct Inputs(Arc<[Arc<Input>]>);

impl Inputs {
    /// Does `work`, and lists the files that the [readers](crate::input) open for it on this thread.
    pub fn read_by<T>(work: impl FnOnce() -> T) -> (T, Self) {
        WATCHES.with_borrow_mut(|watches| watches.push(Watch::default()));
        let _end = EndOfWatch;
        let outcome = work();
        let watch = WATCHES.with_borrow_mut(|watches| watches.last_mut().map(std::mem::take));
        (outcome, Self(watch.unwrap_or_default().files.into()))
    }

    /// These files, and then those of `others` that are not among them.
    pub fn and(&self, others: &Self) -> Self {
        let known: HashSet<_> = self.paths().collect();
        let new = others.0.iter().filter(|input| !known.contains(&*input.path));
        Self(self.0.iter().chain(new).cloned().collect())
    }

    /// Adds files that are read in another way, or later, as they are now.
    pub fn with(&self, paths: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        self.and(&Self::read_by(|| paths.into_iter().for_each(|it| note_read(it.as_ref()))).1)
    }

    /// Their absolute paths.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.0.iter().map(|input| &*input.path)
    }

    /// The fingerprint of the whole of each file, as it was when it was read.
    ///
    /// # Errors
    /// If a large file has changed since then, so that this can no longer be known.
    pub fn provenance(&self) -> Result<Provenance, FileError> {
        let fingerprint =
            |input: &Arc<Input>| Ok(Fingerprint { path: input.path.clone(), hash: input.hash()? });
        Ok(Provenance::of_today(self.0.iter().map(fingerprint).collect::<Result<_, _>>()?))
    }

    /// Fails if a file is no longer what was read. It is quick unless one has been touched.
    pub fn require_unchanged(&self) -> Result<(), FileError> {
        for input in self.0.iter().filter(|input| Stamp::of(&input.path) != input.stamp) {
            if input.hash()? != hash_of(&input.path).ok() {
                return Err(input.has_changed());
            }
        }
        Ok(())
    }
}

#[derive(Debug)]
struct Input {
    path: PathBuf,
    /// `None` for a pipe, which can be read only once.
    stamp: Option<Stamp>,
    hash: OnceLock<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Stamp {
    bytes: u64,
    modified: Option<SystemTime>,
}

impl Stamp {
    fn of(path: &Path) -> Option<Self> {
        let about = fs::metadata(path).ok().filter(|about| about.is_file())?;
        Some(Self { bytes: about.len(), modified: about.modified().ok() })
    }
}

impl Input {
    fn new(path: &Path) -> Self {
        let input = Self { path: path.to_owned(), stamp: Stamp::of(path), hash: OnceLock::new() };
        if input.stamp.is_some_and(|stamp| stamp.bytes <= HASHED_AT_ONCE_BYTES) {
            // The reader meets the same fault, and reports it.
            let _ = input.hash();
        }
        input
    }

    fn hash(&self) -> Result<Option<u64>, FileError> {
        if self.stamp.is_some() && self.hash.get().is_none() {
            let hash = hash_of(&self.path);
            if Stamp::of(&self.path) != self.stamp {
                return Err(self.has_changed());
            }
            let hash = hash.map_err(|error| FileError::failure_from(&self.path, error))?;
            self.hash.get_or_init(|| hash);
        }
        Ok(self.hash.get().copied())
    }

    fn has_changed(&self) -> FileError {
        FileError::bad_input(&self.path, "has changed since it was first read")
    }
}

fn hash_of(path: &Path) -> io::Result<u64> {
    let mut file = BufReader::with_capacity(1 << 16, File::open(path)?);
    let mut hasher = XxHash64::with_seed(0);
    while let bytes @ [_, ..] = file.fill_buf()? {
        hasher.write(bytes);
        let count = bytes.len();
        file.consume(count);
    }
    Ok(hasher.finish())
}
