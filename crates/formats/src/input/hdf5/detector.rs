//! Maps of a CCD: its flat field and its traps.

use std::path::Path;

use platocam_core::ndarray::Array2;

use super::file::Hdf5;
use crate::FileError;

/// The parameters of Short's model of charge-transfer inefficiency. Each list has one entry per species of trap.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CtiFile {
    /// The exponent with which a charge cloud's volume grows.
    pub beta: f64,
    /// The CCD's temperature.
    pub temperature_k: f64,
    /// Traps per pixel at the beginning of life, averaged over the CCD.
    pub bol_traps_per_px: Vec<f64>,
    /// Traps per pixel at the end of life, averaged over the CCD.
    pub eol_traps_per_px: Vec<f64>,
    /// The cross sections for capture.
    pub cross_sections_m2: Vec<f64>,
    /// The time constants of release.
    pub release_times_s: Vec<f64>,
    /// The dose by CCD `[row, column]`, in any unit and not yet divided by its mean.
    pub radiation_map: Array2<f32>,
}

/// Reads PlatoSim's CTI file.
pub fn read_cti(path: impl AsRef<Path>) -> Result<CtiFile, FileError> {
    let file = Hdf5::open(path.as_ref())?;
    let [release_times_s, bol_traps_per_px, eol_traps_per_px, cross_sections_m2] =
        file.vectors([
            "releaseTime",
            "meanTrapDensityBOL",
            "meanTrapDensityEOL",
            "trapCaptureCrossSection",
        ])?;
    Ok(CtiFile {
        beta: file.scalar("beta")?,
        temperature_k: file.scalar("temperature")?,
        bol_traps_per_px,
        eol_traps_per_px,
        cross_sections_m2,
        release_times_s,
        radiation_map: file.map("radiationMap")?,
    })
}

/// Reads the dataset `PRNU`: the relative response by CCD `[row, column]`.
pub fn read_flat_field(path: impl AsRef<Path>) -> Result<Array2<f32>, FileError> {
    Hdf5::open(path.as_ref())?.map("PRNU")
}
