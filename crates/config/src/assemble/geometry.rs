//! From the sky to the CCD, and windows that are placed on the sky.

use std::path::PathBuf;

use platocam::distortion::Distortion;
use platocam::projection::{CcdPlacement, Pointing, Projection};
use platocam::{Geometry, Location, Varying, rotation};
use platocam_formats::input::read_series;

use super::files::{Until, read};
use super::library::Library;
use super::{Assembly, Blame, Outcome, light, setup};
use crate::keys::{
    camera, camera_groups, ccd, ccd_positions, platform, platocam as ours, sub_field, telescope,
};
use crate::{Key, Settings};

/// Where a camera sees a point of the sky.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sighting {
    /// The CCD, from 1 to 4; `None` for a custom one.
    pub ccd: Option<usize>,
    /// The place in the focal plane and on that CCD.
    pub location: Location,
}

/// The times that a file of the geometry covers.
struct Span {
    key: Key<PathBuf>,
    times_s: (f64, f64),
}

impl Assembly<'_> {
    pub(super) fn geometry(&mut self, library: Option<&Library>) -> Outcome<Geometry> {
        let (geometry, spans) = geometry(self.settings, setup::position(self.settings), library)?;
        for Span { key, times_s } in spans {
            self.require_cover(key, &self.settings.get(key)?, times_s, Until::Middle)?;
        }
        self.pipeline = geometry.pipeline();
        Ok(geometry)
    }
}

impl Settings {
    /// Where the configured camera sees `(ra_deg, dec_deg)` at its nominal attitude, or why it
    /// does not. The outer error is a fault of the configuration.
    pub fn locate(&self, ra_deg: f64, dec_deg: f64) -> Outcome<Result<Sighting, String>> {
        let library = Library::read(self, &mut Vec::new())?;
        Ok(sight(self, library.as_ref(), (ra_deg, dec_deg))?.map(|(sighting, _)| sighting))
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

pub(super) fn changes_with_time(settings: &Settings) -> bool {
    let sources = [
        camera::FOCAL_LENGTH_SOURCE,
        camera::FOCAL_PLANE_ORIENTATION_SOURCE,
        camera::FIELD_DISTORTION_SOURCE,
    ];
    sources.iter().any(|&key| settings.get(key) == "FromFile")
        || settings.get(ccd_positions::USE_POSITIONS_FROM_FILE)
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
        sight(settings, library, centre)?.blame(settings, ours::WINDOW_CENTRE_RA)?;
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

/// The CCD that sees a point of the sky, or why none does. A custom CCD is tried alone, unless it
/// is the default one, which stands for "any".
fn sight(
    settings: &Settings,
    library: Option<&Library>,
    (ra_deg, dec_deg): (f64, f64),
) -> Outcome<Result<(Sighting, Geometry), String>> {
    let is_stock = [ccd::ORIGIN_OFFSET_X, ccd::ORIGIN_OFFSET_Y, ccd::ORIENTATION]
        .iter()
        .all(|&key| settings.is_default(key))
        && [ccd::NUM_ROWS, ccd::NUM_COLUMNS].iter().all(|&key| settings.is_default(key));
    let is_custom = setup::position(settings).is_none() && !is_stock;
    let positions = if is_custom { vec![None] } else { (0..4).map(Some).collect() };
    let direction = rotation::direction(ra_deg, dec_deg);
    let axis = pointing(settings)?.camera() * platocam::nalgebra::Vector3::z();
    let off_axis_deg = rotation::angle_between_rad(&direction, &axis).to_degrees();
    let point =
        format!("RA {ra_deg}°, Dec {dec_deg}° lies {off_axis_deg:.2}° from the camera's axis");
    if light::vignetting(settings)?.is_some_and(|vignetting| vignetting.at(off_axis_deg) == 0.0) {
        let radius_deg = settings.get(ccd::RELATIVE_TRANSMISSIVITY_RADIUS_FOV);
        return Ok(Err(format!("{point}, outside its field of view of {radius_deg}°")));
    }
    for position in positions {
        let (geometry, _) = geometry(settings, position, library)?;
        let Some(location) = geometry.locate(&direction, 0.0) else { break };
        let ccd = position.map(|index| index + 1);
        if light::shield(settings)?.lit_area(&geometry.ccd).is_within(location.pixel, 0.0) {
            return Ok(Ok((Sighting { ccd, location }, geometry)));
        }
        if geometry.ccd.area().is_within(location.pixel, 0.0) {
            return Ok(Err(format!("{point}, on a part of a CCD that is shielded from light")));
        }
    }
    Ok(Err(format!(
        "{point}, {}",
        if is_custom { "beside the custom CCD" } else { "between or beside the CCDs" }
    )))
}

fn pointing(settings: &Settings) -> Outcome<Pointing> {
    let platform = if settings.get(platform::ORIENTATION_SOURCE) == "Quaternion" {
        Pointing::from_quaternion(settings.get(platform::ORIENTATION_QUATERNION_COMPONENTS))
            .blame(settings, platform::ORIENTATION_QUATERNION_COMPONENTS)?
    } else {
        Pointing::from_angles(
            settings.get(platform::ORIENTATION_ANGLES_RA_POINTING) % 360.0,
            settings.get(platform::ORIENTATION_ANGLES_DEC_POINTING),
            settings.get(platform::ORIENTATION_ANGLES_SOLAR_PANEL_ORIENTATION) % 360.0,
        )?
    };
    let angle_deg = |of_groups, custom| {
        let angles_deg: [f64; 5] = settings.get::<[f64; 5]>(of_groups);
        angles_deg.get(setup::group(settings)).copied().unwrap_or(settings.get::<f64>(custom))
    };
    Ok(platform.with_mounting(
        angle_deg(camera_groups::AZIMUTH_ANGLE, telescope::AZIMUTH_ANGLE) % 360.0,
        angle_deg(camera_groups::TILT_ANGLE, telescope::TILT_ANGLE),
    )?)
}

fn geometry(
    settings: &Settings,
    position: Option<usize>,
    library: Option<&Library>,
) -> Outcome<(Geometry, Vec<Span>)> {
    let mut reader = Reader { settings, spans: Vec::new() };
    let focal_length_mm = reader.varying(
        (camera::FOCAL_LENGTH_SOURCE, camera::FOCAL_LENGTH_FROM_FILE),
        [settings.get(camera::FOCAL_LENGTH_CONSTANT_VALUE)],
        |[metres]| [1e3 * metres],
    )?;
    let angle_deg = reader.varying(
        (camera::FOCAL_PLANE_ORIENTATION_SOURCE, camera::FOCAL_PLANE_ORIENTATION_FROM_FILE),
        [settings.get(camera::FOCAL_PLANE_ORIENTATION_CONSTANT_VALUE)],
        |angle| angle,
    )?;
    let projection = Projection::new(focal_length_mm)
        .blame(settings, camera::FOCAL_LENGTH_SOURCE)?
        .with_angle_deg(angle_deg)
        .blame(settings, camera::FOCAL_PLANE_ORIENTATION_SOURCE)?;
    let placement = reader.placement(position)?;
    let mut geometry =
        Geometry::new(pointing(settings)?, projection, placement, setup::ccd(settings, position)?);
    if let Some(table) = library.and_then(|library| library.distortion.clone()) {
        geometry.distortion = Some(table);
    } else if settings.get(camera::INCLUDE_FIELD_DISTORTION) {
        let coefficients = reader.varying(
            (camera::FIELD_DISTORTION_SOURCE, camera::FIELD_DISTORTION_COEFFICIENTS_FROM_FILE),
            settings.get(camera::FIELD_DISTORTION_CONSTANT_COEFFICIENTS),
            |coefficients| coefficients,
        )?;
        geometry.distortion =
            Some(Distortion::new(coefficients).blame(settings, camera::FIELD_DISTORTION_SOURCE)?);
    }
    Ok((geometry, reader.spans))
}

struct Reader<'a> {
    settings: &'a Settings,
    spans: Vec<Span>,
}

impl Reader<'_> {
    fn series<const N: usize, const M: usize>(
        &mut self,
        key: Key<PathBuf>,
        convert: impl Fn([f64; N]) -> [f64; M],
    ) -> Outcome<Varying<M>> {
        let series = read(self.settings, key, read_series::<N>)?;
        self.spans.push(Span { key, times_s: series.span_s() });
        Ok(series.map(|sample| convert(*sample)).blame(self.settings, key)?.into())
    }

    fn varying<const N: usize>(
        &mut self,
        (source, file): (Key<String>, Key<PathBuf>),
        constant: [f64; N],
        convert: impl Fn([f64; N]) -> [f64; N],
    ) -> Outcome<Varying<N>> {
        if self.settings.get(source) == "FromFile" {
            self.series(file, convert)
        } else {
            Ok(convert(constant).into())
        }
    }

    fn placement(&mut self, position: Option<usize>) -> Outcome<CcdPlacement> {
        let settings = self.settings;
        let Some(index) = position else {
            return Ok(CcdPlacement::new(
                [ccd::ORIGIN_OFFSET_X, ccd::ORIGIN_OFFSET_Y, ccd::ORIENTATION]
                    .map(|key| settings.get(key)),
            )?);
        };
        if settings.get(ccd_positions::USE_POSITIONS_FROM_FILE) {
            let key = ccd_positions::POSITIONS_FILE_NAME;
            let series = self.series(key, |all: [f64; 12]| {
                std::array::from_fn::<_, 3, _>(|i| all[3 * index + i])
            })?;
            return CcdPlacement::new(series).blame(settings, key);
        }
        let keys = [
            ccd_positions::ORIGIN_OFFSET_X,
            ccd_positions::ORIGIN_OFFSET_Y,
            ccd_positions::ORIENTATION,
        ];
        Ok(CcdPlacement::new(keys.map(|key| settings.get(key)[index]))?)
    }
}
