//! The fingerprints that a result stores, and how two sets of them differ.

use std::collections::{HashMap, VecDeque};
use std::fmt;
use std::path::PathBuf;

use super::PHYSICS_REVISION;

/// In the place of a pipe's hash.
const UNKNOWN: &str = "-";
/// So many changes are named in a message.
const NAMED_CHANGES: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Fingerprint {
    pub path: PathBuf,
    /// `None` for a pipe.
    pub hash: Option<u64>,
}

/// The revision of the physics that made a result, and a fingerprint of each file that was read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Provenance {
    physics_revision: u32,
    files: Vec<Fingerprint>,
}

/// One way in which the files of two results differ.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputChange {
    /// A file of the same name holds something else.
    Edited {
        /// Where it was.
        then: PathBuf,
        /// Where it is.
        now: PathBuf,
    },
    /// A file is read that was not.
    Added(PathBuf),
    /// A file was read that is not.
    Removed(PathBuf),
}

impl Provenance {
    pub(super) fn of_today(files: Vec<Fingerprint>) -> Self {
        Self { physics_revision: PHYSICS_REVISION, files }
    }

    /// Reads what [`files_text`](Self::files_text) has written; `None` if it is damaged.
    pub fn parse(physics_revision: u32, files_text: &str) -> Option<Self> {
        let file = |line: &str| {
            let (hash, path) = line.split_once("  ")?;
            let hash = (hash != UNKNOWN).then(|| u64::from_str_radix(hash, 16)).transpose().ok()?;
            let parts: Vec<_> = path.split(r"\\").map(|part| part.replace(r"\n", "\n")).collect();
            Some(Fingerprint { path: parts.join(r"\").into(), hash })
        };
        let files = files_text.split_terminator('\n').map(file).collect::<Option<_>>()?;
        Some(Self { physics_revision, files })
    }

    /// A line for each file: its XXH64 in hexadecimal, two blanks and its path.
    pub fn files_text(&self) -> String {
        let line = |Fingerprint { path, hash }: &Fingerprint| {
            let hash = hash.map_or(UNKNOWN.to_owned(), |hash| format!("{hash:016x}"));
            let path = path.to_string_lossy().replace('\\', r"\\").replace('\n', r"\n");
            format!("{hash}  {path}\n")
        };
        self.files.iter().map(line).collect()
    }

    /// See [`PHYSICS_REVISION`].
    pub fn physics_revision(&self) -> u32 {
        self.physics_revision
    }

    /// Whether the files are known. The first release did not record them.
    pub fn has_fingerprints(&self) -> bool {
        self.physics_revision > 1
    }

    /// The hashes of the files, in order; `None` for a pipe, which has none.
    pub fn hashes(&self) -> impl Iterator<Item = Option<u64>> {
        self.files.iter().map(|file| file.hash)
    }

    /// Says that some inputs cannot be compared, if that is so.
    pub fn caveat(&self) -> Option<String> {
        let pipe = self.files.iter().find(|file| file.hash.is_none())?.path.display();
        Some(format!("{pipe} is no ordinary file, so a change in it cannot be noticed"))
    }

    /// How the files differ from those of an `earlier` result. A file that has only moved is the
    /// same; nothing is known to differ unless both [have fingerprints](Self::has_fingerprints).
    pub fn changes_since(&self, earlier: &Self) -> Vec<InputChange> {
        let is_known = self.has_fingerprints() && earlier.has_fingerprints();
        if !is_known || self.hashes().eq(earlier.hashes()) {
            return Vec::new();
        }
        let name = |file: &Fingerprint| {
            file.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
        };
        let mut namesakes = HashMap::<_, VecDeque<_>>::new();
        for (index, file) in earlier.files.iter().enumerate() {
            namesakes.entry(name(file)).or_default().push_back(index);
        }
        let mut changes = Vec::new();
        for file in &self.files {
            let now = file.path.clone();
            let index = namesakes.get_mut(&name(file)).and_then(VecDeque::pop_front);
            match index.map(|index| &earlier.files[index]) {
                Some(then) if then.hash == file.hash => {}
                Some(then) => changes.push(InputChange::Edited { then: then.path.clone(), now }),
                None => changes.push(InputChange::Added(now)),
            }
        }
        let mut left: Vec<_> = namesakes.into_values().flatten().collect();
        left.sort_unstable();
        changes.extend(left.iter().map(|&it| InputChange::Removed(earlier.files[it].path.clone())));
        changes
    }
}

/// Today's physics, and no file.
impl Default for Provenance {
    fn default() -> Self {
        Self::of_today(Vec::new())
    }
}

impl InputChange {
    /// The first few in words; `None` if there is none.
    pub fn describe(changes: &[Self]) -> Option<String> {
        let mut named: Vec<_> = changes.iter().take(NAMED_CHANGES).map(Self::to_string).collect();
        if changes.len() > NAMED_CHANGES {
            named.push(format!("and {} more files differ", changes.len() - NAMED_CHANGES));
        }
        (!named.is_empty()).then(|| named.join(", "))
    }
}

impl fmt::Display for InputChange {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Edited { then, now } if then == now => {
                write!(out, "{} has changed", now.display())
            }
            Self::Edited { then, now } => {
                write!(out, "{} differs from what {} held", now.display(), then.display())
            }
            Self::Added(path) => write!(out, "{} was not read before", path.display()),
            Self::Removed(path) => write!(out, "{} is no longer read", path.display()),
        }
    }
}
