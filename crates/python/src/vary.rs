//! A variable star's flux.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use platocam::variability::Signal;
use platocam::{Check, StarId};
use platocam_config::{Settings, VariableStar};
use pyo3::prelude::*;

use crate::bridge::interruptibly;

/// As for `platocam vary`.
const MOST_TIME_S: f64 = 1e5 * platocam::units::DAY_S;

/// The mean relative flux of a YAML `entry` in exposures that start at `times_s`.
#[pyfunction]
pub fn vary<'py>(
    py: Python<'py>,
    entry: &str,
    times_s: PyReadonlyArray1<'py, f64>,
    exposure_s: f64,
    only: Vec<String>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let mut values = times_s.as_array().to_vec();
    interruptibly(py, |signals| {
        let check = Check::new("vary");
        let exposure_s = check.within("exposure_s", exposure_s, 0.0..=1e7)?;
        let mut star =
            VariableStar::parse(&entry.parse()?, &Settings::default()).map_err(|mut error| {
                error.line = None;
                error
            })?;
        if !only.is_empty() {
            star = star.only(&only)?;
        }
        let signal = star.signal(star.id().unwrap_or(&StarId::Number(1)));
        for value in &mut values {
            signals.check()?;
            let start_s = check.within("time_s", *value, -MOST_TIME_S..=MOST_TIME_S)?;
            if let Some(series) = star.series() {
                series.require(start_s).and(series.require(start_s + exposure_s))?;
            }
            *value = signal.mean_flux(start_s, start_s + exposure_s);
        }
        Ok(())
    })?;
    Ok(values.into_pyarray(py))
}
