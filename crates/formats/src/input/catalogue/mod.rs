//! Star catalogues.

// Each format needs its own share of the helpers. The default build finds those that none needs.
#![cfg_attr(not(all(feature = "feather", feature = "fits", feature = "votable")), allow(dead_code))]

mod columns;
#[cfg(feature = "feather")]
mod feather;
#[cfg(feature = "fits")]
mod fits;
mod names;
mod outcome;
mod pair;
#[cfg(feature = "parquet")]
mod parquet;
mod rows;
mod stars;
mod text;
#[cfg(feature = "votable")]
mod votable;

use std::path::Path;

pub(super) use names::names_identifier;
pub use names::{Band, Colour, Quantity};
pub use outcome::{Catalogue, ProperMotion};
pub use pair::CataloguePair;

use super::stream::Stream;
use super::text::utf_16;
use crate::FileError;

/// Reads star catalogues: text, CSV, TSV, ECSV and IPAC; FITS, VOTable and Feather with the default
/// features `fits`, `votable` and `feather`; and Parquet with the feature `parquet`.
/// All but the last may be in gzip.
///
/// Without a header the columns are PlatoSim's: right ascension and declination in degrees, a
/// magnitude and, optionally, an identifier. With one, they are found by the names that PlatoSim,
/// the PLATO Input Catalogue, the Gaia archive, VizieR, SIMBAD and Hipparcos use, in any letter case.
#[derive(Default)]
pub struct CatalogueReader<'a> {
    filter: Option<Box<dyn Fn(f64, f64) -> bool + 'a>>,
    named_columns: Vec<(Quantity, String)>,
    preferred_band: Option<Band>,
    reads_fast_bands: bool,
    epoch_yr: Option<f64>,
    catalogue_epoch_yr: Option<f64>,
    role: pair::Role,
}

impl<'a> CatalogueReader<'a> {
    /// A reader that keeps every star where the file has it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps only the stars for which `keeps(ra_deg, dec_deg)` holds, after proper motion.
    /// The others take no memory, and still count for default identifiers.
    pub fn with_filter(self, keeps: impl Fn(f64, f64) -> bool + 'a) -> Self {
        Self { filter: Some(Box::new(keeps)), ..self }
    }

    /// Takes `quantity` from the column of this name, or of this number counted from 1.
    pub fn with_column(mut self, quantity: Quantity, column: impl Into<String>) -> Self {
        self.named_columns.retain(|(named, _)| *named != quantity);
        self.named_columns.push((quantity, column.into()));
        self
    }

    /// Takes the magnitude of this band if the file has it, as for a fast camera's filter.
    /// Else the order is PLATO's band, a magnitude of no stated band, V, G and Hp.
    pub fn with_preferred_band(self, band: Band) -> Self {
        Self { preferred_band: Some(band), ..self }
    }

    /// Also reads [`Catalogue::fast_magnitudes`], unless the magnitude's column is named by hand.
    pub fn with_fast_bands(self) -> Self {
        Self { reads_fast_bands: true, ..self }
    }

    /// Moves the stars to this Julian year, such as 2027.5, if the file has proper motions and
    /// the epoch of its positions is known. [`Catalogue::proper_motion`] says what was done.
    pub fn with_epoch_yr(self, epoch_yr: f64) -> Self {
        Self { epoch_yr: Some(epoch_yr), ..self }
    }

    /// States the Julian year of the file's positions, in place of what the file says or implies.
    pub fn with_catalogue_epoch_yr(self, epoch_yr: f64) -> Self {
        Self { catalogue_epoch_yr: Some(epoch_yr), ..self }
    }

    /// Reads one file.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Catalogue, FileError> {
        for epoch_yr in [self.epoch_yr, self.catalogue_epoch_yr].into_iter().flatten() {
            stars::check_epoch(epoch_yr).map_err(|cause| FileError::bad_input(&path, cause))?;
        }
        let stream = Stream::open(path.as_ref())?;
        match &stream.head {
            head if head.starts_with(b"SIMPLE  =") => cfg_select! {
                feature = "fits" => { fits::read(self, stream) }
                _ => { Err(switched_off(&stream, "FITS", "fits")) }
            },
            head if head.starts_with(b"ARROW1") => cfg_select! {
                feature = "feather" => { feather::read(self, stream) }
                _ => { Err(switched_off(&stream, "Feather", "feather")) }
            },
            head if head.starts_with(b"PAR1") => cfg_select! {
                feature = "parquet" => { parquet::read(self, &stream) }
                _ => { Err(switched_off(&stream, "Parquet", "parquet")) }
            },
            head if is_xml(head) => cfg_select! {
                feature = "votable" => { votable::read(self, stream) }
                _ => { Err(switched_off(&stream, "XML, as a VOTable is", "votable")) }
            },
            _ => text::read(self, stream),
        }
    }
}

fn is_xml(head: &[u8]) -> bool {
    let text = utf_16(head).unwrap_or(encoding_rs::UTF_8).decode(head).0;
    ["<?xml", "<VOTABLE", "<!", "<html"].iter().any(|start| text.trim_start().starts_with(start))
}

#[cfg(not(all(feature = "feather", feature = "fits", feature = "parquet", feature = "votable")))]
fn switched_off(stream: &Stream, format: &str, feature: &str) -> FileError {
    let other = if cfg!(feature = "feather") { "Feather" } else { "CSV" };
    let remedy = format!("convert it to {other}, or build with the feature `{feature}`");
    FileError::bad_input(&stream.path, format!("this file is in {format}; {remedy}"))
}
