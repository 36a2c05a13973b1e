//! Conversion factors and physical constants.

use std::f64::consts::PI;

/// Radians in one second of arc.
pub const RAD_PER_ARCSEC: f64 = PI / 648_000.0;
/// Seconds in one day.
pub const DAY_S: f64 = 86_400.0;
/// Seconds in the 365-day year in which the mission's duration is given.
pub const MISSION_YEAR_S: f64 = 365.0 * DAY_S;
/// Speed of light (exact, SI).
pub const SPEED_OF_LIGHT_M_PER_S: f64 = 299_792_458.0;
/// Planck's constant (exact, SI).
pub const PLANCK_J_S: f64 = 6.626_070_15e-34;
/// Boltzmann's constant (exact, SI).
pub const BOLTZMANN_J_PER_K: f64 = 1.380_649e-23;
/// `hc / k`, the second radiation constant.
pub const SECOND_RADIATION_NM_K: f64 =
    1e9 * PLANCK_J_S * SPEED_OF_LIGHT_M_PER_S / BOLTZMANN_J_PER_K;
/// Obliquity of the ecliptic at J2000 (IAU 2006).
pub const OBLIQUITY_RAD: f64 = 84_381.406 * RAD_PER_ARCSEC;
/// Julian date of J2000.
pub const J2000_JD: f64 = 2_451_545.0;
/// Julian date of PLATO's mission time zero, 2027-01-20T15:30:00.
pub const PLATO_EPOCH_JD: f64 = 2_461_425.5 + 15.5 / 24.0;

/// Flux relative to that of magnitude 0: `10^(−0.4 m)`.
pub fn brightness_of_magnitude(magnitude: f64) -> f64 {
    libm::exp10(-0.4 * magnitude)
}
