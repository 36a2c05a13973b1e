//! What scripts make input files from.

use std::path::PathBuf;

use platocam::Star;
use platocam_formats::input::CatalogueReader;
use pyo3::prelude::*;

use crate::bridge::{OrRaise, interruptibly};

/// The magnitudes of a catalogue's stars.
#[pyfunction]
pub fn magnitudes(py: Python<'_>, file: PathBuf) -> PyResult<Vec<f64>> {
    let stars = interruptibly(py, |_| Ok(CatalogueReader::new().read(file)?.stars))?;
    Ok(stars.iter().map(Star::magnitude).collect())
}

/// The times and angles of a campaign's drift in one quarter.
#[pyfunction]
pub fn drift(seed: u64, limit_arcsec: f64, quarter: usize) -> PyResult<Vec<(f64, [f64; 3])>> {
    platocam_mission::drift_in_quarter(seed, limit_arcsec, quarter).or_raise()
}
