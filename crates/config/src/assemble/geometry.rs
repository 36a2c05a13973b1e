//! From the sky to the CCD.

use std::path::PathBuf;

use platocam::distortion::Distortion;
use platocam::projection::{CcdPlacement, Pointing, Projection};
use platocam::{Geometry, Series, Varying};
use platocam_formats::input::Measure;

use super::assembly::{Assembly, Blame};
use super::files::{Until, read};
use super::library::Library;
use super::setup;
use crate::error::Outcome;
use crate::keys::{camera, camera_groups, ccd, ccd_positions, platform, telescope};
use crate::{Key, Settings};

/// The times that a file of the geometry covers.
pub(super) struct Span {
    key: Key<PathBuf>,
    times: Series<0>,
    notices: Vec<String>,
}

impl Assembly<'_> {
    pub(super) fn geometry(&mut self, library: Option<&Library>) -> Outcome<Geometry> {
        let (geometry, spans) = geometry(self.settings, setup::position(self.settings), library)?;
        for Span { key, times, notices } in spans {
            self.notices.extend(notices);
            self.require_cover(key, &self.extent_of(&times), Until::Middle)?;
        }
        self.pipeline = geometry.pipeline();
        Ok(geometry)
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

pub(super) fn geometry(
    settings: &Settings,
    position: Option<usize>,
    library: Option<&Library>,
) -> Outcome<(Geometry, Vec<Span>)> {
    assemble(settings, position, library).map_err(|error| settings.blame_range(error))
}

fn assemble(
    settings: &Settings,
    position: Option<usize>,
    library: Option<&Library>,
) -> Outcome<(Geometry, Vec<Span>)> {
    let mut reader = Reader { settings, spans: Vec::new() };
    let focal_length_mm = reader.varying(
        (camera::FOCAL_LENGTH_SOURCE, camera::FOCAL_LENGTH_FROM_FILE, Measure::LengthM),
        [settings.get(camera::FOCAL_LENGTH_CONSTANT_VALUE)],
        |[metres]| [1e3 * metres],
    )?;
    let angle_deg = reader.varying(
        (
            camera::FOCAL_PLANE_ORIENTATION_SOURCE,
            camera::FOCAL_PLANE_ORIENTATION_FROM_FILE,
            Measure::AngleDeg,
        ),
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
            (
                camera::FIELD_DISTORTION_SOURCE,
                camera::FIELD_DISTORTION_COEFFICIENTS_FROM_FILE,
                Measure::Number,
            ),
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
        measures: [Measure; N],
        convert: impl Fn([f64; N]) -> [f64; M],
    ) -> Outcome<Varying<M>> {
        let reader = self.settings.series_reader(measures);
        let file = read(self.settings, key, |path| reader.read(path))?;
        let (series, notices) = (file.series, file.notices);
        self.spans.push(Span { key, times: series.map(|_| [])?, notices });
        Ok(series.map(|sample| convert(*sample)).blame(self.settings, key)?.into())
    }

    fn varying<const N: usize>(
        &mut self,
        (source, file, measure): (Key<String>, Key<PathBuf>, Measure),
        constant: [f64; N],
        convert: impl Fn([f64; N]) -> [f64; N],
    ) -> Outcome<Varying<N>> {
        if self.settings.get(source) == "FromFile" {
            self.series(file, [measure; N], convert)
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
            let of_each = [Measure::LengthMm, Measure::LengthMm, Measure::AngleDeg];
            let measures = std::array::from_fn(|column| of_each[column % 3]);
            let series = self.series(key, measures, |all: [f64; 12]| {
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
