//! Which CCD sees a point of the sky, and windows that are placed on the sky.

use platocam::{Geometry, Location, Sight, Unseen, rotation};

use super::assembly::Blame;
use super::geometry::geometry;
use super::library::Library;
use super::{optics, setup};
use crate::error::Outcome;
use crate::keys::{ccd, platocam as ours, sub_field};
use crate::settings::Settings;

/// Where a camera sees a point of the sky.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sighting {
    /// The CCD, from 1 to 4; `None` for a custom one.
    pub ccd: Option<usize>,
    /// The place in the focal plane and on that CCD.
    pub location: Location,
}

const FOUR_CCDS: [Option<usize>; 4] = [Some(0), Some(1), Some(2), Some(3)];

impl Settings {
    /// Where the configured camera sees `(ra_deg, dec_deg)` at its nominal attitude, or why it
    /// does not. The outer error is a fault of the configuration.
    pub fn locate(&self, ra_deg: f64, dec_deg: f64) -> Outcome<Result<Sighting, String>> {
        let library = Library::read(self, &mut Vec::new())?;
        Ok(find(self, library.as_ref(), (ra_deg, dec_deg))?.map(|(sighting, _)| sighting))
    }

    /// The four CCDs of the configured camera, whatever `CCD/Position` says. Each has its number as
    /// its [`id`](platocam::Ccd::id). It needs no catalogue.
    pub fn sight(&self) -> Outcome<Sight> {
        sight(self, Library::read(self, &mut Vec::new())?.as_ref(), &FOUR_CCDS)
    }

    /// The way from the sky to the CCD of `CCD/Position` and back. It needs no catalogue.
    pub fn geometry(&self) -> Outcome<Geometry> {
        let library = Library::read(self, &mut Vec::new())?;
        Ok(geometry(self, setup::position(self), library.as_ref())?.0)
    }

    /// These settings with the CCD and the corner that `Platocam/Window/CentreRA` and `CentreDec`
    /// stand for, and without those two keys.
    pub fn with_window_placed(&self) -> Outcome<Self> {
        let (mut placed, library) = (self.clone(), Library::read(self, &mut Vec::new())?);
        centre_window(&mut placed, library.as_ref(), &mut Vec::new())?;
        placed.set_value(ours::WINDOW_CENTRE_RA, None)?;
        placed.set_value(ours::WINDOW_CENTRE_DEC, None)?;
        Ok(placed)
    }
}

/// Sets the CCD and the window's corner, if the window is given by its centre on the sky.
pub(super) fn centre_window(
    settings: &mut Settings,
    library: Option<&Library>,
    notices: &mut Vec<String>,
) -> Outcome<()> {
    let centre = match (settings.get(ours::WINDOW_CENTRE_RA), settings.get(ours::WINDOW_CENTRE_DEC))
    {
        (None, None) => return Ok(()),
        (Some(ra_deg), Some(dec_deg)) => (ra_deg, dec_deg),
        (None, _) => {
            return Err(settings.error(ours::WINDOW_CENTRE_DEC, "needs CentreRA beside it"));
        }
        (_, None) => {
            return Err(settings.error(ours::WINDOW_CENTRE_RA, "needs CentreDec beside it"));
        }
    };
    let (Sighting { ccd, location }, geometry) =
        find(settings, library, centre)?.blame(settings, ours::WINDOW_CENTRE_RA)?;
    let (rows, columns) = (settings.get(sub_field::NUM_ROWS), settings.get(sub_field::NUM_COLUMNS));
    let (name, pixel) =
        (ccd.map_or("Custom".to_owned(), |number| number.to_string()), location.pixel);
    let window = geometry.window_around(pixel, rows, columns).ok_or_else(|| {
        let (row, column) = (pixel.row, pixel.column);
        let cause = format!("a window of {rows}×{columns} pixels around row {row:.1}, column {column:.1} passes the edge of CCD {name}");
        settings.error(ours::WINDOW_CENTRE_RA, cause)
    })?;
    let mut placed = settings.clone();
    placed.set_value(ccd::POSITION, name.clone())?;
    placed.set_value(sub_field::ZERO_POINT_ROW, window.rows().start)?;
    placed.set_value(sub_field::ZERO_POINT_COLUMN, window.columns().start)?;
    let was_placed = !(settings.is_default(ccd::POSITION)
        && settings.is_default(sub_field::ZERO_POINT_ROW)
        && settings.is_default(sub_field::ZERO_POINT_COLUMN));
    if was_placed && placed != *settings {
        notices.push(format!("Platocam/Window moves the window to CCD {name}, {window}"));
    }
    *settings = placed;
    Ok(())
}

/// The CCDs at these `positions`, of which `None` is the custom one.
fn sight(
    settings: &Settings,
    library: Option<&Library>,
    positions: &[Option<usize>],
) -> Outcome<Sight> {
    let ccds = positions.iter().map(|&position| Ok(geometry(settings, position, library)?.0));
    let mut sight =
        Sight::new(ccds.collect::<Outcome<_>>()?)?.with_shield(optics::shield(settings)?);
    if let Some(vignetting) = optics::vignetting(settings)? {
        sight = sight.with_vignetting(vignetting);
    }
    Ok(sight)
}

/// The CCD that sees a point of the sky, or why none does. A custom CCD is tried alone, unless it
/// is the default one, which stands for "any".
fn find(
    settings: &Settings,
    library: Option<&Library>,
    (ra_deg, dec_deg): (f64, f64),
) -> Outcome<Result<(Sighting, Geometry), String>> {
    let is_stock = [ccd::ORIGIN_OFFSET_X, ccd::ORIGIN_OFFSET_Y, ccd::ORIENTATION]
        .iter()
        .all(|&key| settings.is_default(key))
        && [ccd::NUM_ROWS, ccd::NUM_COLUMNS].iter().all(|&key| settings.is_default(key));
    let is_custom = setup::position(settings).is_none() && !is_stock;
    let sight = sight(settings, library, if is_custom { &[None] } else { &FOUR_CCDS })?;
    let direction = rotation::direction(ra_deg, dec_deg);
    let why = match sight.find(&direction, 0.0) {
        Ok((geometry, location)) => {
            let ccd = (!is_custom).then_some(geometry.ccd.id() as usize);
            return Ok(Ok((Sighting { ccd, location }, geometry.clone())));
        }
        Err(Unseen::OutsideField) if settings.get(ccd::INCLUDE_RELATIVE_TRANSMISSIVITY) => {
            let radius_deg = settings.get(ccd::RELATIVE_TRANSMISSIVITY_RADIUS_FOV);
            format!("outside its field of view of {radius_deg}°")
        }
        Err(Unseen::BesideCcds) if is_custom => "beside the custom CCD".to_owned(),
        Err(why) => why.to_string(),
    };
    let off_axis_deg = sight.off_axis_deg(&direction);
    Ok(Err(format!(
        "RA {ra_deg}°, Dec {dec_deg}° lies {off_axis_deg:.2}° from the camera's axis, {why}"
    )))
}
