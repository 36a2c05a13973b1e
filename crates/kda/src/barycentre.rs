use platocam_core::nalgebra::Vector3;
use platocam_core::rotation::{about_x, direction};
use platocam_core::units::{DAY_S, OBLIQUITY_RAD, SPEED_OF_LIGHT_M_PER_S};

use crate::l2_position_km;

/// When the light of one star passes the solar system's barycentre, for an observer at L2.
///
/// Barycentric time is mission time plus `r · s / c`, for the [position](l2_position_km) `r` of L2 and
/// the unit vector `s` towards the star.
///
/// # Notes
/// 1. Not modelled: a spacecraft's loop around L2, the curvature of the wavefront, and relativistic
///    terms, which are milliseconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BarycentricTime {
    /// In ecliptic axes.
    towards_star: Vector3<f64>,
    epoch_jd: f64,
}

impl BarycentricTime {
    /// For a star at an ICRS position, with mission time 0 at the Julian date `epoch_jd`.
    pub fn new(ra_deg: f64, dec_deg: f64, epoch_jd: f64) -> Self {
        Self { towards_star: about_x(-OBLIQUITY_RAD) * direction(ra_deg, dec_deg), epoch_jd }
    }

    /// Barycentric time less mission time: positive while L2 is nearer to the star than the barycentre is.
    pub fn lead_s(&self, time_s: f64) -> f64 {
        let position_km = l2_position_km(self.epoch_jd + time_s / DAY_S);
        1e3 * position_km.dot(&self.towards_star) / SPEED_OF_LIGHT_M_PER_S
    }
}
