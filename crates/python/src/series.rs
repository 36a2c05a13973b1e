//! All exposures of a run, as arrays.

use numpy::{IntoPyArray, PyArrayMethods};
use platocam::{Collector, Frame};
use platocam_config::platocam_observe::{FlagCounts, Flags, flag_notices};
use platocam_config::{ConfigError, Photometer, Run};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::bridge::{interruptibly, room_for};

/// What is kept of consecutive exposures.
#[derive(Clone, Default)]
struct Part {
    times_s: Vec<f64>,
    /// As in an output file, and exact for any ADU.
    pixels: Vec<f32>,
    /// For each exposure and target: flux, error, input and the bits of the flags.
    fluxes: Vec<f64>,
}

#[derive(Clone)]
struct Keeper {
    photometer: Photometer,
    keeps_images: bool,
    part: Part,
}

impl Collector for Keeper {
    type Part = Part;
    type Error = ConfigError;

    fn add(&mut self, frame: &Frame) -> Result<(), ConfigError> {
        self.part.times_s.push(frame.exposure.start_s());
        if self.keeps_images {
            self.part.pixels.extend(frame.maps.image.values().iter().map(|&value| value as f32));
        }
        let points = self.photometer.measure(frame)?.iter();
        self.part.fluxes.extend(
            points.flat_map(|it| [it.flux_e, it.error_e, it.input_photons, it.flags.bits().into()]),
        );
        Ok(())
    }

    fn take(&mut self) -> Result<Part, ConfigError> {
        Ok(std::mem::take(&mut self.part))
    }
}

pub fn simulate<'py>(
    py: Python<'py>,
    run: &Run,
    keeps_images: bool,
) -> PyResult<Bound<'py, PyDict>> {
    let (count, window) = (run.exposures().count(), run.simulation().setup().window());
    let images = [if keeps_images { count } else { 0 }, window.height(), window.width()];
    let fluxes = [count, run.targets().len(), 4];
    let mut all = Part {
        times_s: room_for(&[count])?,
        pixels: room_for(&images)?,
        fluxes: room_for(&fluxes)?,
    };
    interruptibly(py, |signals| {
        let keeper = Keeper { photometer: run.photometer(), keeps_images, part: Part::default() };
        run.simulation().collect(run.exposures(), keeper, |part| {
            all.times_s.extend(part.times_s);
            all.pixels.extend(part.pixels);
            all.fluxes.extend(part.fluxes);
            signals.check()
        })
    })?;
    let targets = run.targets().len();
    let flags_of = |place| all.fluxes.iter().skip(4 * place + 3).step_by(4 * targets);
    let counts: Vec<FlagCounts> = (0..targets)
        .map(|place| flags_of(place).map(|&bits| Flags::from_bits(bits as u16)).collect())
        .collect();
    let ids = run.targets().iter().map(|&star| run.simulation().stars()[star].id());
    let arrays = PyDict::new(py);
    arrays.set_item("notices", flag_notices(ids.zip(&counts), "each light curve's flags"))?;
    arrays.set_item("time_s", all.times_s.into_pyarray(py))?;
    arrays.set_item("images", all.pixels.into_pyarray(py).reshape(images)?)?;
    arrays.set_item("fluxes", all.fluxes.into_pyarray(py).reshape(fluxes)?)?;
    Ok(arrays)
}
