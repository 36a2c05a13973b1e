//! Points in the focal plane, whether or not light reaches them.

use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray2};
use platocam::nalgebra::{Rotation3, Vector3};
use platocam::projection::Projection;
use platocam::{Check, Pixel, Sight, rotation};
use pyo3::prelude::*;

use crate::bridge::{OrRaise, interruptibly};
use crate::settings::Settings;

/// A row for each star: its CCD from 1 to 4, row, column, x and y in mm, and angle off axis in degrees.
///
/// The CCD is 0 unless a window of `side_px` around the star fits on its exposed rows. The edge of
/// the field and the shield do not count. What does not exist is NaN.
#[pyfunction]
pub fn imaged<'py>(
    py: Python<'py>,
    settings: &Settings,
    ra_dec_deg: Vec<(f64, f64)>,
    side_px: usize,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let rows = interruptibly(py, |signals| {
        let (sight, check) = (Sight::new(settings.0.sight()?.ccds().to_vec())?, Check::new("star"));
        let mut rows = Vec::new();
        for (ra_deg, dec_deg) in ra_dec_deg {
            signals.check()?;
            let dec_deg = check.within("dec_deg", dec_deg, -90.0..=90.0)?;
            let direction = rotation::direction(check.finite("ra_deg", ra_deg)?, dec_deg);
            let [ccd, row, column] = match sight.find(&direction, 0.0) {
                Ok((on, at)) if on.window_around(at.pixel, side_px, side_px).is_some() => {
                    [f64::from(on.ccd.id()), at.pixel.row, at.pixel.column]
                }
                _ => [0.0, f64::NAN, f64::NAN],
            };
            let point = sight.ccds()[0].locate(&direction, 0.0).map(|at| at.focal_plane);
            let [x_mm, y_mm] = point.map_or([f64::NAN; 2], |it| [it.x_mm, it.y_mm]);
            rows.push([ccd, row, column, x_mm, y_mm, sight.off_axis_deg(&direction)]);
        }
        Ok(rows)
    })?;
    Ok(Array2::from(rows).into_pyarray(py))
}

/// x and y in mm of points on the configured CCD.
#[pyfunction]
pub fn to_focal_plane(
    settings: &Settings,
    rows_columns: Vec<(f64, f64)>,
) -> PyResult<Vec<(f64, f64)>> {
    let geometry = settings.0.geometry().or_raise()?;
    let convert = |(row, column)| {
        let point = geometry.placement.to_focal_plane(Pixel::new(row, column), &geometry.ccd, 0.0);
        (point.x_mm, point.y_mm)
    };
    Ok(rows_columns.into_iter().map(convert).collect())
}

/// Where a pinhole of focal length 1 images directions along the camera's axes; NaN beyond 89°.
#[pyfunction]
pub fn pinhole(directions: Vec<[f64; 3]>, angle_deg: f64) -> PyResult<Vec<(f64, f64)>> {
    let projection = Projection::new(1.0)
        .and_then(|it| it.with_angle_deg(angle_deg % 360.0))
        .and_then(|it| it.with_field_limit_deg(89.0))
        .or_raise()?;
    let convert = |direction| {
        let unit = Vector3::from(direction).normalize();
        let point = projection.to_focal_plane(&unit, &Rotation3::identity(), 0.0);
        point.map_or((f64::NAN, f64::NAN), |it| (it.x_mm, it.y_mm))
    };
    Ok(directions.into_iter().map(convert).collect())
}
