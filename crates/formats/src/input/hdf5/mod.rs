//! PlatoSim's HDF5 inputs.

mod brighter_fatter;
mod detector;
mod file;
mod psf_library;

pub use brighter_fatter::{BrighterFatterBoundary, BrighterFatterFile, read_brighter_fatter};
pub use detector::{CtiFile, read_cti, read_flat_field};
pub(super) use file::Hdf5;
pub use psf_library::{DistortionNodes, PsfEntry, PsfLibraryFile};
