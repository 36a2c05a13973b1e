use platocam_core::nalgebra::Vector3;
use platocam_core::{Area, Ccd, FocalPoint, Pixel};
use platocam_distortion::Distortion;
use platocam_projection::{CcdPlacement, Pointing, Projection};
use platocam_throughput::FieldAngle;

use crate::Pipeline;

/// The effects that take a star from the sky to a pixel of one CCD, chained in both directions.
///
/// The attitude is the nominal one: there is no jitter, drift or aberration in these positions.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Geometry {
    /// Where the platform and the camera point.
    pub pointing: Pointing,
    /// From directions to the focal plane.
    pub projection: Projection,
    /// The lenses' distortion, if any.
    pub distortion: Option<Distortion>,
    /// Where the CCD lies in the focal plane.
    pub placement: CcdPlacement,
    /// The CCD.
    pub ccd: Ccd,
}

/// Where a star is imaged.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Location {
    /// Its true angle from the optical axis.
    pub field_angle_deg: f64,
    /// In the focal plane, with distortion.
    pub focal_plane: FocalPoint,
    /// In the pixels of the CCD, which may be beyond its edges.
    pub pixel: Pixel,
}

impl Geometry {
    /// A camera without distortion.
    pub fn new(
        pointing: Pointing,
        projection: Projection,
        placement: CcdPlacement,
        ccd: Ccd,
    ) -> Self {
        Self { pointing, projection, distortion: None, placement, ccd }
    }

    /// That of the effects in `pipeline`, if it has a pointing, a projection and a placement.
    pub fn of(pipeline: &Pipeline, ccd: Ccd) -> Option<Self> {
        Some(Self {
            pointing: pipeline.find().cloned()?,
            projection: pipeline.find().cloned()?,
            distortion: pipeline.find().cloned(),
            placement: pipeline.find().cloned()?,
            ccd,
        })
    }

    /// Where the unit vector `direction` is imaged at a mission time, if it enters the camera.
    pub fn locate(&self, direction: &Vector3<f64>, time_s: f64) -> Option<Location> {
        let focal_length_mm = self.projection.focal_length_mm(time_s);
        let pinhole = self.projection.to_focal_plane(direction, &self.pointing.camera(), time_s)?;
        let distorted =
            |distortion: &Distortion| distortion.distort(pinhole, focal_length_mm, time_s);
        let focal_plane = self.distortion.as_ref().map_or(pinhole, distorted);
        Some(Location {
            field_angle_deg: pinhole.field_angle_deg(focal_length_mm),
            focal_plane,
            pixel: self.placement.to_pixel(focal_plane, &self.ccd, time_s),
        })
    }

    /// The unit vector in which a point of the CCD looks.
    pub fn direction(&self, pixel: Pixel, time_s: f64) -> Vector3<f64> {
        self.projection.to_sky(self.pinhole(pixel, time_s), &self.pointing.camera(), time_s)
    }

    /// The field angle of each point of the CCD, which vignetting needs. Say whether any part of the
    /// geometry follows a series; if none does, the throughput is computed just once.
    pub fn field_angle(&self, changes_with_time: bool) -> FieldAngle {
        let geometry = self.clone();
        let degrees = move |pixel, time_s| {
            geometry
                .pinhole(pixel, time_s)
                .field_angle_deg(geometry.projection.focal_length_mm(time_s))
        };
        if changes_with_time {
            FieldAngle::varying(degrees)
        } else {
            FieldAngle::fixed(move |pixel| degrees(pixel, 0.0))
        }
    }

    /// The window of this size whose centre is nearest to `pixel`, if all of it is exposed to light.
    pub fn window_around(&self, pixel: Pixel, rows: usize, columns: usize) -> Option<Area> {
        let around = |centre: f64, length: usize| {
            let first = (centre - 0.5 * length as f64 + 0.5).floor();
            (0.0..1e9)
                .contains(&first)
                .then(|| first as usize..(first as usize).saturating_add(length))
        };
        let window = Area::new(around(pixel.row, rows)?, around(pixel.column, columns)?);
        self.ccd.exposed_area().covers(window).then_some(window)
    }

    /// A pipeline of these effects alone.
    pub fn pipeline(&self) -> Pipeline {
        let pipeline = Pipeline::default()
            .with(self.pointing.clone())
            .with(self.projection.clone())
            .with(self.placement.clone());
        self.distortion.iter().cloned().fold(pipeline, Pipeline::with)
    }

    /// Beyond a fold of the distortion no light arrives, and any point far off axis will do.
    fn pinhole(&self, pixel: Pixel, time_s: f64) -> FocalPoint {
        let point = self.placement.to_focal_plane(pixel, &self.ccd, time_s);
        let focal_length_mm = self.projection.focal_length_mm(time_s);
        let undistorted =
            |distortion: &Distortion| distortion.undistort(point, focal_length_mm, time_s);
        self.distortion.as_ref().and_then(undistorted).unwrap_or(point)
    }
}
