//! Which cameras see a star, and the footprint that they make together.

use platocam::nalgebra::{Rotation3, Vector3};
use platocam::{Check, Sight, rotation};
use platocam_config::Settings;

use crate::camera::{Camera, PER_GROUP};
use crate::field::{LAST_QUARTER, point, start_s};
use crate::{Field, Outcome, Place};

/// No camera sees further from the platform's axis.
pub(crate) const REACH_DEG: f64 = 35.0;

/// The five groups of cameras in one quarter, as designed: without misalignment or pointing error.
#[derive(Clone, Debug)]
pub struct Locator {
    groups: Vec<Sight>,
    time_s: f64,
}

/// Where a star is imaged by each group.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Visibility {
    /// By the four groups of normal cameras.
    pub groups: [Option<Place>; 4],
    /// By the two fast cameras.
    pub fast: Option<Place>,
}

/// The sky that the normal cameras cover.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Footprint {
    /// The area that 6, 12, 18 and 24 cameras see.
    pub areas_deg2: [f64; 4],
    /// For each of these, the cells' centres in degrees east and north of the platform's axis, in
    /// Lambert's equal-area projection.
    pub cells_deg: [Vec<(f64, f64)>; 4],
}

impl Visibility {
    /// The number of normal cameras that see the star.
    pub fn cameras(&self) -> usize {
        PER_GROUP * self.groups.iter().flatten().count()
    }
}

impl Footprint {
    /// The area that any camera sees.
    pub fn area_deg2(&self) -> f64 {
        self.areas_deg2.iter().sum()
    }

    /// The area that one camera sees.
    pub fn camera_area_deg2(&self) -> f64 {
        (1..).zip(self.areas_deg2).map(|(groups, area)| f64::from(groups) * area).sum::<f64>() / 4.0
    }
}

impl Locator {
    /// The cameras of `settings`, pointed at `field` in a quarter from 1 to 40.
    pub fn new(settings: &Settings, field: Field, quarter: usize) -> Outcome<Self> {
        let quarter = Check::new("mission").count("quarter", quarter, 1..=LAST_QUARTER)?;
        let mut settings = settings.clone();
        point(&mut settings, field.angles_deg(quarter))?;
        let group = |group| {
            Camera(PER_GROUP * group).select(&mut settings)?;
            settings.sight()
        };
        Ok(Self { groups: (0..5).map(group).collect::<Outcome<_>>()?, time_s: start_s(quarter) })
    }

    /// Where each group sees a point of the sky.
    pub fn locate(&self, ra_deg: f64, dec_deg: f64) -> Visibility {
        self.see(&rotation::direction(ra_deg, dec_deg))
    }

    /// Counts the cameras on a grid of equal cells, whose side is kept between 0.01° and 5°.
    pub fn footprint(&self, cell_deg: f64) -> Footprint {
        let cell_deg = cell_deg.clamp(0.01, 5.0);
        let half = (REACH_DEG / cell_deg) as i32;
        let centres = || (-half..half).map(|cell| (f64::from(cell) + 0.5) * cell_deg);
        let (mut footprint, axes) = (Footprint::default(), self.map_axes());
        for point in centres().flat_map(|north| centres().map(move |east| (east, north))) {
            let groups = self.see(&(axes * from_map(point))).cameras() / PER_GROUP;
            if groups > 0 {
                footprint.areas_deg2[groups - 1] += cell_deg * cell_deg;
                footprint.cells_deg[groups - 1].push(point);
            }
        }
        footprint
    }

    pub(crate) fn see(&self, direction: &Vector3<f64>) -> Visibility {
        let place =
            |group: usize| self.groups[group].find(direction, self.time_s).ok().map(Place::of);
        Visibility { groups: std::array::from_fn(place), fast: place(4) }
    }

    /// The platform's axis, east and north.
    pub(crate) fn map_axes(&self) -> Rotation3<f64> {
        let axis = self.groups[0].ccds()[0].pointing.platform_axis();
        let (ra_deg, dec_deg) = rotation::ra_dec_deg(&axis);
        axes_at(ra_deg, dec_deg)
    }
}

/// A point of the sky, east of it and north of it, as columns.
pub(crate) fn axes_at(ra_deg: f64, dec_deg: f64) -> Rotation3<f64> {
    rotation::about_z(ra_deg.to_radians()) * rotation::about_y(-dec_deg.to_radians())
}

/// From Lambert's equal-area projection about the x axis to a unit vector.
pub(crate) fn from_map((east_deg, north_deg): (f64, f64)) -> Vector3<f64> {
    let (east, north) = (east_deg.to_radians(), north_deg.to_radians());
    let square = east * east + north * north;
    let scale = (1.0 - 0.25 * square).sqrt();
    Vector3::new(1.0 - 0.5 * square, scale * east, scale * north)
}

/// The inverse of [`from_map`].
pub(crate) fn to_map(direction: Vector3<f64>) -> (f64, f64) {
    let scale = (2.0 / (1.0 + direction.x)).sqrt().to_degrees();
    (scale * direction.y, scale * direction.z)
}
