//! Where one camera sees a star.

use platocam::nalgebra::Vector3;
use platocam::{Geometry, Location};
use platocam_config::keys::ccd;
use platocam_config::{Run, Settings};

use crate::Outcome;

/// Where a camera images a star at its nominal attitude.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// The CCD, from 1 to 4.
    pub ccd: usize,
    /// The place in the focal plane and on that CCD.
    pub location: Location,
}

impl Place {
    /// Of what [`Sight::find`](platocam::Sight::find) has found.
    pub(crate) fn of((geometry, location): (&Geometry, Location)) -> Self {
        Self { ccd: geometry.ccd.id() as usize, location }
    }
}

/// Why a target gets no imagette.
pub(crate) const PASSES_EDGE: &str = "the imagette passes the edge of a CCD";

/// The CCD and the imagette of `(rows, columns)` around a unit `direction`, or why there is none.
pub(crate) fn imagette(
    sight: &platocam::Sight,
    direction: &Vector3<f64>,
    time_s: f64,
    (rows, columns): (usize, usize),
) -> Result<(usize, platocam::Area), String> {
    let (geometry, location) = sight.find(direction, time_s).map_err(|why| why.to_string())?;
    let window = geometry.window_around(location.pixel, rows, columns).ok_or(PASSES_EDGE)?;
    Ok((geometry.ccd.id() as usize, window))
}

/// A run without stars on one CCD, from which to make those of its imagettes.
pub(crate) fn on_ccd(settings: &Settings, number: usize) -> Outcome<Run> {
    let mut settings = settings.clone();
    settings.set_value(ccd::POSITION, number.to_string())?;
    Run::with_stars(settings, Vec::new())
}
