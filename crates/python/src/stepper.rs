//! One exposure at a time.

use numpy::{PyArray2, ToPyArray};
use platocam::Area;
use pyo3::prelude::*;

use crate::bridge::{OrRaise, interruptibly};
use crate::run::{Run, Window, window_of};

/// An exposure's number, its start in seconds, and its image.
type Step<'py> = (u64, f64, Bound<'py, PyArray2<f64>>);

#[pyclass(module = "platocam._native")]
pub struct Stepper(platocam::Stepper);

#[pymethods]
impl Stepper {
    #[new]
    fn new(run: &Run) -> PyResult<Self> {
        platocam::Stepper::new(run.0.simulation(), run.0.exposures().start).map(Self).or_raise()
    }

    fn window(&self) -> Window {
        window_of(self.0.window())
    }

    fn set_attitude_arcsec(&mut self, angles_arcsec: [f64; 3]) -> PyResult<()> {
        self.0.set_attitude_arcsec(angles_arcsec).or_raise()
    }

    fn set_window(&mut self, window: Window) -> PyResult<()> {
        let (row, column, rows, columns) = window;
        let area = Area::new(row..row.saturating_add(rows), column..column.saturating_add(columns));
        self.0.set_window(area).or_raise()
    }

    fn step<'py>(&mut self, py: Python<'py>) -> PyResult<Step<'py>> {
        let frame = interruptibly(py, |_| Ok(self.0.step()?))?;
        Ok((
            frame.exposure.number,
            frame.exposure.start_s(),
            frame.maps.image.view().to_pyarray(py),
        ))
    }
}
