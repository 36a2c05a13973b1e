//! The HDF5 output: writing, reading, merging and exporting it.
//!
//! A [`Layout`] says what a file holds. Worker threads fill [`Block`]s with consecutive exposures,
//! and one [`Writer`] appends them in order. The file has PlatoSim's layout, a `unit` attribute on
//! every dataset, and the group `/Platocam` for what PlatoSim has no place for.
//! [`Checkpoint`] continues an interrupted run. [`OutputFile`] reads a finished one, for [`merge()`],
//! [`export_images`] and [`export_light_curves`] too.
//!
//! ```
//! use platocam_formats::output::{Layout, OutputFile, Writer};
//! use platocam_formats::platocam_core::{Area, Frame, Setup};
//!
//! # let folder = tempfile::tempdir()?;
//! let path = folder.path().join("run.hdf5");
//! let setup = Setup::plato(Area::new(100..108, 200..208))?;
//! let mut layout = Layout::new(setup, 40..50, Vec::new().into());
//! layout.content.images = true;
//!
//! let mut writer = Writer::create(&path, layout, false)?;
//! let mut block = writer.template().block(40);
//! for number in 40..50 {
//!     block.push(&Frame::new(setup, number));
//! }
//! writer.append(block)?;
//! assert!(!path.exists());
//! writer.finish()?;
//! assert_eq!(OutputFile::open(&path)?.image(49)?.dim(), (8, 8));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod batch;
mod block;
mod column;
mod deflate;
mod export;
mod fixed;
mod folder;
mod groups;
mod journal;
mod layout;
mod masks;
mod merge;
mod numbers;
mod plan;
mod reader;
mod stars;
mod store;
mod tree;
mod variable_source;
mod wcs;
mod writer;

pub use block::{Block, Template};
pub use export::{TableColumn, TableFormat, export_images, export_light_curves, export_tables};
pub use fixed::{FixedMap, Parameter};
pub use journal::Checkpoint;
pub use layout::{Content, ExtraSeries, Layout};
pub use masks::MaskRecord;
pub use merge::merge;
pub use reader::{OutputFile, PointingSeries};
pub use stars::{LightCurve, Position};
pub use variable_source::write_variable_source;
pub use wcs::Wcs;
pub use writer::Writer;

/// The version of the layout, stored as the attribute `formatVersion` of `/Platocam`.
pub const FORMAT_VERSION: u32 = 1;

/// A result whose error does not know its file yet.
pub(crate) type Fallible<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;
