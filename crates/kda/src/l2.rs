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

const ASTRONOMICAL_UNIT_KM: f64 = 149_597_870.7;
/// Jupiter to Neptune: the Sun's mass over the planet's, the semi-major axis in au, and the mean
/// longitude in degrees at J2000 with its change in a century.
const GIANTS: [(f64, f64, (f64, f64)); 4] = [
    (1047.35, 5.2029, (34.396, 3034.746)),
    (3497.9, 9.5367, (49.954, 1222.494)),
    (22_903.0, 19.189, (313.238, 428.482)),
    (19_412.0, 30.070, (304.880, 218.459)),
];

/// Where the Earth-Moon barycentre is on its Kepler ellipse.
struct Ellipse {
    eccentricity: f64,
    perihelion_rad: f64,
    /// Of the eccentric anomaly.
    sin_cos: (f64, f64),
}

impl Ellipse {
    fn at(centuries: f64) -> Self {
        let now = |(at_j2000, rate): (f64, f64)| at_j2000 + rate * centuries;
        let (e, perihelion_rad) =
            (now(ECCENTRICITY).clamp(0.0, 0.1), now(PERIHELION_DEG).to_radians());
        let mean_anomaly = now(MEAN_LONGITUDE_DEG).to_radians() - perihelion_rad;
        // Each round gains a factor e on Kepler's equation.
        let anomaly = (0..5).fold(mean_anomaly, |anomaly, _| mean_anomaly + e * libm::sin(anomaly));
        Self { eccentricity: e, perihelion_rad, sin_cos: libm::sincos(anomaly) }
    }
}

/// The place of the Sun-Earth L2 point at a Julian date, from the solar system's barycentre and in
/// J2000 ecliptic axes.
///
/// The ellipse is that of [`l2_velocity_km_per_s`]. Its focus, the Sun, is moved about the barycentre
/// by the four giant planets, which are taken to run on circles in the ecliptic.
pub fn l2_position_km(julian_date: f64) -> Vector3<f64> {
    let centuries = (julian_date - J2000_JD) / CENTURY_DAYS;
    let Ellipse { eccentricity: e, perihelion_rad, sin_cos: (sin, cos) } = Ellipse::at(centuries);
    let on_ellipse = Vector3::new(cos - e, (1.0 - e * e).sqrt() * sin, 0.0);
    let mut position_km = about_z(perihelion_rad) * on_ellipse * (L2_SCALE * SEMI_MAJOR_AXIS_KM);
    for (mass_ratio, axis_au, (longitude_deg, rate_deg)) in GIANTS {
        let (sin, cos) = libm::sincos((longitude_deg + rate_deg * centuries).to_radians());
        position_km -= Vector3::new(cos, sin, 0.0) * (axis_au * ASTRONOMICAL_UNIT_KM / mass_ratio);
    }
    position_km
}

/// The velocity of the Sun-Earth L2 point at a Julian date, in J2000 ecliptic axes.
///
/// L2 follows the Kepler ellipse of the Earth-Moon barycentre, enlarged by 1.008 %. That ellipse is
/// within 0.02 km/s of the barycentric ephemeris in ERFA at five dates from 2027 to 2034. A
/// spacecraft's loop around L2 is left out. On PLATO's first day that is about 0.5 km/s, or 0.3″
/// of absolute aberration.
pub fn l2_velocity_km_per_s(julian_date: f64) -> Vector3<f64> {
    let centuries = (julian_date - J2000_JD) / CENTURY_DAYS;
    let Ellipse { eccentricity: e, perihelion_rad, sin_cos: (sin, cos) } = Ellipse::at(centuries);
    let motion_rad_per_s = MEAN_LONGITUDE_DEG.1.to_radians() / (CENTURY_DAYS * DAY_S);
    let scale_km_per_s = L2_SCALE * SEMI_MAJOR_AXIS_KM * motion_rad_per_s / (1.0 - e * cos);
    about_z(perihelion_rad) * Vector3::new(-sin, (1.0 - e * e).sqrt() * cos, 0.0) * scale_km_per_s
}
