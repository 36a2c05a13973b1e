//! What a result was made from, besides its configuration: which files, and which physics.
//!
//! ```
//! use platocam_formats::input::read_series;
//! use platocam_formats::provenance::Inputs;
//!
//! # let folder = tempfile::tempdir()?;
//! let file = folder.path().join("signal.txt");
//! let read = || Inputs::read_by(|| read_series::<1>(&file)).1.provenance();
//! std::fs::write(&file, "0 0\n100 0.1\n")?;
//! let before = read()?;
//! std::fs::write(&file, "0 0\n100 0.2\n")?;
//! assert!(read()?.changes_since(&before)[0].to_string().ends_with("signal.txt has changed"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod identity;
mod inputs;
mod record;

pub use identity::{is_same_file, require_apart};
pub use inputs::Inputs;
pub(crate) use inputs::note_read;
pub use record::{InputChange, Provenance};

/// Counts the releases that make other numbers from the same input. Results of two revisions are
/// never joined. Files that do not state theirs are of revision 1.
pub const PHYSICS_REVISION: u32 = 2;
