use platocam_core::nalgebra::Vector3;
use platocam_core::rotation::about_z;
use platocam_core::units::{DAY_S, J2000_JD};

const CENTURY_DAYS: f64 = 36_525.0;

// Mean elements of the Earth-Moon barycentre at J2000, and their change in a century.
const SEMI_MAJOR_AXIS_KM: f64 = 149_598_261.0;
const ECCENTRICITY: (f64, f64) = (0.016_711_23, -0.000_043_92);
const MEAN_LONGITUDE_DEG: (f64, f64) = (100.464_571_66, 35_999.372_449_81);
const PERIHELION_DEG: (f64, f64) = (102.937_681_93, 0.323_273_64);

/// L2's distance from the Sun over that of the Earth-Moon barycentre.
const L2_SCALE: f64 = 1.010_08;

/// The velocity of the Sun-Earth L2 point at a Julian date, in J2000 ecliptic axes.
///
/// L2 follows the Kepler ellipse of the Earth-Moon barycentre, enlarged by 1.008 %. That ellipse is
/// within 0.02 km/s of the barycentric ephemeris in ERFA at five dates from 2027 to 2034. A
/// spacecraft's loop around L2 is left out. On PLATO's first day that is about 0.5 km/s, or 0.3″
/// of absolute aberration.
pub fn l2_velocity_km_per_s(julian_date: f64) -> Vector3<f64> {
    let centuries = (julian_date - J2000_JD) / CENTURY_DAYS;
    let now = |(at_j2000, rate): (f64, f64)| at_j2000 + rate * centuries;
    let (e, perihelion_rad) = (now(ECCENTRICITY).clamp(0.0, 0.1), now(PERIHELION_DEG).to_radians());
    let mean_anomaly = now(MEAN_LONGITUDE_DEG).to_radians() - perihelion_rad;
    // Each round gains a factor e on Kepler's equation.
    let anomaly = (0..5).fold(mean_anomaly, |anomaly, _| mean_anomaly + e * libm::sin(anomaly));
    let (sin, cos) = libm::sincos(anomaly);
    let motion_rad_per_s = MEAN_LONGITUDE_DEG.1.to_radians() / (CENTURY_DAYS * DAY_S);
    let scale_km_per_s = L2_SCALE * SEMI_MAJOR_AXIS_KM * motion_rad_per_s / (1.0 - e * cos);
    about_z(perihelion_rad) * Vector3::new(-sin, (1.0 - e * e).sqrt() * cos, 0.0) * scale_km_per_s
}
