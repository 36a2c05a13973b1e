//! A configuration's keys, and the geometry that they describe.

use std::path::PathBuf;

use platocam::throughput::{CameraKind, Performance};
use platocam::{Check, Pixel, rotation};
use platocam_config::{ConfigError, Node, Value};
use platocam_formats::output::OutputFile;
use platocam_formats::provenance::require_apart;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::bridge::{OrRaise, interruptibly};

/// The CCD (0 for a custom one), row, column, and x and y in mm.
type Place = (usize, f64, f64, f64, f64);

#[pyclass(module = "platocam._native")]
pub struct Settings(pub platocam_config::Settings);

#[pymethods]
impl Settings {
    #[new]
    #[pyo3(signature = (yaml = None))]
    fn new(yaml: Option<&str>) -> PyResult<Self> {
        let parsed = yaml.map(|text| platocam_config::Settings::from_yaml(text, ""));
        Ok(Self(parsed.transpose().or_raise()?.unwrap_or_default()))
    }

    #[staticmethod]
    fn load(file: PathBuf) -> PyResult<Self> {
        platocam_config::Settings::load(file).map(Self).or_raise()
    }

    #[staticmethod]
    fn stored_in(output: PathBuf) -> PyResult<Self> {
        let file = OutputFile::open(output).map_err(ConfigError::from).or_raise()?;
        platocam_config::Settings::stored_in(&file).map(Self).or_raise()
    }

    /// Fails if writing `path` would replace the file of these settings, or one that they name.
    fn require_apart(&self, path: PathBuf) -> PyResult<()> {
        require_apart(path, self.0.named_files()).map_err(ConfigError::from).or_raise()
    }

    fn __getnewargs__(&self) -> (String,) {
        (self.to_yaml(),)
    }

    fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    fn to_yaml(&self) -> String {
        self.0.to_yaml()
    }

    fn paths(&self) -> Vec<&'static str> {
        self.0.entries().map(|entry| entry.path()).collect()
    }

    fn get<'py>(&self, py: Python<'py>, path: &str) -> PyResult<Bound<'py, PyAny>> {
        let Some(entry) = self.0.entry(path) else {
            // Setting an unknown key has the message that suggests the nearest one.
            let refusal = self.0.clone().set(path, "0").err().map(|error| error.to_string());
            return Err(PyKeyError::new_err(refusal.unwrap_or(format!("{path}: no current key"))));
        };
        match entry.value() {
            None => Ok(py.None().into_bound(py)),
            Some(Value::Switch(value)) => value.into_bound_py_any(py),
            Some(Value::Integer(value)) => value.into_bound_py_any(py),
            Some(Value::Number(value)) => value.into_bound_py_any(py),
            Some(Value::Text(value)) => value.into_bound_py_any(py),
            Some(Value::Integers(values)) => values.into_bound_py_any(py),
            Some(Value::Numbers(values)) => values.into_bound_py_any(py),
            Some(Value::Texts(values)) => values.into_bound_py_any(py),
            Some(Value::Tree(node)) => tree(py, node),
            Some(other) => other.to_string().into_bound_py_any(py),
        }
    }

    /// The folder from which relative paths start.
    fn location(&self) -> PyResult<PathBuf> {
        self.0.resolve(".").or_raise()
    }

    /// The keys that the user has given.
    fn given(&self) -> Vec<&'static str> {
        self.0.entries().filter(|entry| entry.is_given()).map(|entry| entry.path()).collect()
    }

    /// The seeds that were given as -1.
    fn drawn(&self) -> Vec<&'static str> {
        self.0.entries().filter(|entry| entry.is_drawn()).map(|entry| entry.path()).collect()
    }

    fn set(&mut self, path: &str, yaml: &str) -> PyResult<()> {
        self.0.set(path, yaml).or_raise()
    }

    fn use_preset(&mut self, camera: &str, performance: &str, age_yr: f64) -> PyResult<()> {
        let check = Check::new("preset");
        let camera = match camera {
            "normal" => Ok(CameraKind::Normal),
            "blue" => Ok(CameraKind::FastBlue),
            "red" => Ok(CameraKind::FastRed),
            other => Err(check.refuse("camera", other, "normal, blue or red")),
        };
        let performance = match performance {
            "required" => Ok(Performance::Required),
            "expected" => Ok(Performance::Expected),
            "designed" => Ok(Performance::Designed),
            other => Err(check.refuse("performance", other, "required, expected or designed")),
        };
        let mut changed = self.0.clone();
        changed.use_preset(camera.or_raise()?, performance.or_raise()?, age_yr).or_raise()?;
        self.0 = changed;
        Ok(())
    }

    fn with_window_placed(&self) -> PyResult<Self> {
        self.0.with_window_placed().map(Self).or_raise()
    }

    fn locate(&self, py: Python<'_>, ra_dec_deg: Vec<(f64, f64)>) -> PyResult<Vec<Option<Place>>> {
        interruptibly(py, |signals| {
            let (check, mut places) = (Check::new("locate"), Vec::new());
            for (ra_deg, dec_deg) in ra_dec_deg {
                signals.check()?;
                let ra_deg = check.finite("ra_deg", ra_deg)?;
                let seen =
                    self.0.locate(ra_deg, check.within("dec_deg", dec_deg, -90.0..=90.0)?)?;
                places.push(seen.ok().map(|it| {
                    let (pixel, point) = (it.location.pixel, it.location.focal_plane);
                    (it.ccd.unwrap_or(0), pixel.row, pixel.column, point.x_mm, point.y_mm)
                }));
            }
            Ok(places)
        })
    }

    fn to_sky(&self, py: Python<'_>, rows_columns: Vec<(f64, f64)>) -> PyResult<Vec<(f64, f64)>> {
        interruptibly(py, |_| {
            let (geometry, check) = (self.0.with_window_placed()?.geometry()?, Check::new("pixel"));
            let to_sky = |(row, column)| {
                let pixel = Pixel::new(check.finite("row", row)?, check.finite("column", column)?);
                Ok::<_, ConfigError>(rotation::ra_dec_deg(&geometry.direction(pixel, 0.0)))
            };
            rows_columns.into_iter().map(to_sky).collect()
        })
    }
}

fn tree<'py>(py: Python<'py>, node: &Node) -> PyResult<Bound<'py, PyAny>> {
    if let Some(items) = node.as_list() {
        let items = items.iter().map(|item| tree(py, item));
        return items.collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py);
    }
    if let Some(pairs) = node.as_map() {
        let map = PyDict::new(py);
        pairs.iter().try_for_each(|(key, value)| map.set_item(key, tree(py, value)?))?;
        return Ok(map.into_any());
    }
    // An identifier with leading zeros, or beyond 63 bits, stays the text that it is.
    let is_digits = node.as_text().is_some_and(|text| text.bytes().all(|it| it.is_ascii_digit()));
    match (node.as_integer(), node.as_number()) {
        (Some(integer), _) if node.as_text() == Some(&integer.to_string()) => {
            integer.into_bound_py_any(py)
        }
        (_, Some(number)) if !is_digits => number.into_bound_py_any(py),
        _ => node.as_text().into_bound_py_any(py),
    }
}
