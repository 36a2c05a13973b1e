use std::f64::consts::TAU;

use platocam_core::units::DAY_S;
use platocam_core::{Check, ParameterError};

use crate::star::{SUN_GM_M3_PER_S2, SUN_RADIUS_M, preset};
use crate::{Orbit, StarModel};

const CHECK: Check = Check::new("planet");
/// The nominal values of the IAU (2015); the radius is the equator's.
const EARTH_RADIUS_M: f64 = 6.3781e6;
const EARTH_GM_M3_PER_S2: f64 = 3.986_004e14;

/// Radius and mass in the Earth's, period in days, inclination in degrees.
const PRESETS: [(&str, [f64; 4]); 11] = [
    ("earth", [1.0, 1.0, 365.25, 90.0]),
    ("neptune", [3.88, 17.1, 60_190.0, 90.0]),
    ("jupiter", [11.2, 318.0, 4333.0, 90.0]),
    ("hot-earth", [1.0, 1.0, 3.0, 90.0]),
    ("hot-neptune", [3.88, 17.1, 3.0, 90.0]),
    ("hot-jupiter", [11.2, 318.0, 3.0, 90.0]),
    ("gj1214b", [2.7, 8.0, 1.5804, 88.7]),
    ("wasp-43b", [11.6, 650.0, 0.8135, 82.3]),
    ("corot-1b", [16.7, 330.0, 1.509, 85.1]),
    ("kepler-21b", [1.64, 5.0, 2.786, 83.2]),
    ("wasp-33b", [18.0, 700.0, 1.22, 87.7]),
];

/// A planet in physical units, which [`StarModel::transits`] puts in orbit around a star.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Planet {
    radius_earth: f64,
    mass_earth: f64,
    /// Its size is set by the star.
    orbit: Orbit,
}

impl Planet {
    /// A planet on a circular orbit seen edge-on, with a transit at `transit_s` of mission time.
    /// Radius and mass are in the Earth's.
    pub fn new(
        radius_earth: f64,
        mass_earth: f64,
        period_s: f64,
        transit_s: f64,
    ) -> Result<Self, ParameterError> {
        Ok(Self {
            radius_earth: CHECK.within("radius_earth", radius_earth, 0.01..=100.0)?,
            mass_earth: CHECK.within("mass_earth", mass_earth, 0.0..=1e5)?,
            orbit: Orbit::new(period_s, transit_s, 1.0)?,
        })
    }

    /// The Earth of Jannsen et al. (2024), Sect. 11.4, with its first transit at day 10.
    pub fn earth() -> Self {
        Self::named("earth").expect("a preset")
    }

    /// One of [`names`](Self::names), in any case, on a circular orbit with a transit at day 10.
    ///
    /// The hot planets have a period of 3 days. The exoplanets have rounded values, good for a typical
    /// signal but not for a fit, and need not equal PlatoSim's.
    pub fn named(name: &str) -> Result<Self, ParameterError> {
        let [radius, mass, period_days, inclination_deg] = preset(CHECK, &PRESETS, name)?;
        Self::new(radius, mass, period_days * DAY_S, 10.0 * DAY_S)?
            .with_inclination_deg(inclination_deg)
    }

    /// The names of the presets.
    pub fn names() -> impl Iterator<Item = &'static str> {
        PRESETS.iter().map(|(name, _)| *name)
    }

    /// Moves the transits, so that one is at `transit_s`.
    pub fn with_transit_s(self, transit_s: f64) -> Result<Self, ParameterError> {
        Ok(Self { orbit: self.orbit.with_conjunction_s(transit_s)?, ..self })
    }

    /// See [`Orbit::with_inclination_deg`].
    pub fn with_inclination_deg(self, inclination_deg: f64) -> Result<Self, ParameterError> {
        Ok(Self { orbit: self.orbit.with_inclination_deg(inclination_deg)?, ..self })
    }

    /// See [`Orbit::with_eccentricity`].
    pub fn with_eccentricity(
        self,
        eccentricity: f64,
        periastron_deg: f64,
    ) -> Result<Self, ParameterError> {
        Ok(Self { orbit: self.orbit.with_eccentricity(eccentricity, periastron_deg)?, ..self })
    }

    /// The planet's radius over that of `star`.
    pub fn radius_ratio(&self, star: &StarModel) -> f64 {
        self.radius_earth * EARTH_RADIUS_M / (star.radius_sun() * SUN_RADIUS_M)
    }

    /// The orbit around `star`, whose size follows from Kepler's third law.
    pub fn orbit(&self, star: &StarModel) -> Result<Orbit, ParameterError> {
        let gm = star.mass_sun() * SUN_GM_M3_PER_S2 + self.mass_earth * EARTH_GM_M3_PER_S2;
        let s_per_rad = self.orbit.period_s() / TAU;
        let axis_m = libm::cbrt(gm * s_per_rad * s_per_rad);
        self.orbit.with_semi_major_axis(axis_m / (star.radius_sun() * SUN_RADIUS_M))
    }
}
