//! Readers of the files that users bring.
//!
//! Every reader takes a path and returns plain data, or a [`FileError`](crate::FileError) that
//! names the file, the line and the cause. A file's form is told from its content, never from its
//! name. All text files go through one table reader, which takes gzip, UTF-8, UTF-16 and Latin-1,
//! any line ending, blanks, tabs, commas, semicolons or bars between fields, decimal commas,
//! Fortran exponents, comments, blank rows, and title, header and unit rows.

mod bad_pixels;
mod catalogue;
mod ephemeris;
#[cfg(feature = "feather")]
mod feather;
mod gaps;
mod hdf5;
mod identifier;
mod lists;
mod modes;
mod orbit;
mod psf_parameters;
mod series;
mod stream;
mod targets;
mod text;
mod transmittance;
mod value;

pub mod limits;

pub use bad_pixels::read_bad_pixels;
pub use catalogue::{
    Band, Catalogue, CataloguePair, CatalogueReader, Colour, ProperMotion, Quantity,
};
pub use ephemeris::{parse_ephemeris_time, read_ephemeris, read_ephemeris_with_notices};
pub use gaps::read_gaps;
pub use hdf5::{
    BrighterFatterBoundary, BrighterFatterFile, CtiFile, DistortionNodes, PsfEntry, PsfLibraryFile,
    read_brighter_fatter, read_cti, read_flat_field,
};
pub use lists::{VariableSource, VariableSources, read_variable_sources};
pub use modes::ModeList;
pub use orbit::{read_orbit, read_orbit_with_notices};
pub use psf_parameters::read_psf_parameters;
pub use series::{Measure, SeriesReader, SeriesSpan, read_series, read_series_span};
pub use targets::{TargetList, read_targets};
pub use text::{NumberTable, StarRow, StarTable};
pub use transmittance::{TransmittanceFile, read_transmittance};
