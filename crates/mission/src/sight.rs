//! Where one camera sees a star.

use platocam::nalgebra::Vector3;
use platocam::{Area, Geometry, Location, Sight};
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
    /// Of what [`Sight::find`] has found.
    pub(crate) fn of((geometry, location): (&Geometry, Location)) -> Self {
        Self { ccd: geometry.ccd.id() as usize, location }
    }
}

/// Why a target gets no imagette.
pub(crate) const PASSES_EDGE: &str = "the imagette passes the edge of a CCD";

/// The CCD and the imagette of `(rows, columns)` around a unit `direction`, or why there is none.
pub(crate) fn imagette(
    sight: &Sight,
    direction: &Vector3<f64>,
    time_s: f64,
    (rows, columns): (usize, usize),
) -> Result<(usize, Area), String> {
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

/// The run `on` a window: on the given one, or on a larger one that holds the trails of its target.
pub(crate) fn with_room_for_trails(
    window: Area,
    on: impl Fn(Area) -> Outcome<Run>,
) -> Outcome<Run> {
    let run = on(window)?;
    let wanted = run.instrument().window_with_trails(0, run.exposures().start)?;
    if wanted == window { Ok(run) } else { on(wanted) }
}
