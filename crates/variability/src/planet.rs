use std::f64::consts::TAU;

use platocam_core::units::DAY_S;
use platocam_core::{Check, ParameterError};

use crate::star::{SUN_GM_M3_PER_S2, SUN_RADIUS_M, preset};
use crate::{Orbit, StarModel};

const CHECK: Check = Check::new("planet");
/// The nominal values of the IAU (2015); the radius is the equator's.
const EARTH_RADIUS_M: f64 = 6.3781e6;
pub(crate) const EARTH_GM_M3_PER_S2: f64 = 3.986_004e14;

/// Radius and mass in the Earth's, and period in days. Jupiter has the nominal values of the IAU
/// (2015), and the mean motion of ERFA's `plan94`.
const PRESETS: [(&str, [f64; 3]); 4] = [
    ("earth", [1.0, 1.0, 365.25]),
    ("jupiter", [11.209, 317.83, 4332.6]),
    ("hot-earth", [1.0, 1.0, 3.0]),
    ("hot-jupiter", [11.209, 317.83, 3.0]),
];

/// A planet in physical units, which [`StarModel::transits`] puts in orbit around a star.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(try_from = "crate::stored::Planet", into = "crate::stored::Planet")
)]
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
    /// The hot planets have a period of 3 days. That is our choice, and need not be PlatoSim's.
    pub fn named(name: &str) -> Result<Self, ParameterError> {
        let [radius, mass, period_days] = preset(CHECK, &PRESETS, name)?;
        Self::new(radius, mass, period_days * DAY_S, 10.0 * DAY_S)
    }

    /// The names of the presets.
    pub fn names() -> impl Iterator<Item = &'static str> {
        PRESETS.iter().map(|(name, _)| *name)
    }

    /// Another radius, in the Earth's.
    pub fn with_radius_earth(self, radius_earth: f64) -> Result<Self, ParameterError> {
        let resized = Self::new(radius_earth, self.mass_earth, self.period_s(), self.transit_s())?;
        Ok(Self { orbit: self.orbit, ..resized })
    }

    /// Another mass, in the Earth's.
    pub fn with_mass_earth(self, mass_earth: f64) -> Result<Self, ParameterError> {
        let resized = Self::new(self.radius_earth, mass_earth, self.period_s(), self.transit_s())?;
        Ok(Self { orbit: self.orbit, ..resized })
    }

    /// Another period.
    pub fn with_period_s(self, period_s: f64) -> Result<Self, ParameterError> {
        Ok(Self { orbit: self.orbit.with_period_s(period_s)?, ..self })
    }

    /// Moves the transits, so that one is at `transit_s`.
    pub fn with_transit_s(self, transit_s: f64) -> Result<Self, ParameterError> {
        Ok(Self { orbit: self.orbit.with_conjunction_s(transit_s)?, ..self })
    }

    /// See [`Orbit::with_inclination_deg`].
    pub fn with_inclination_deg(self, inclination_deg: f64) -> Result<Self, ParameterError> {
        Ok(Self { orbit: self.orbit.with_inclination_deg(inclination_deg)?, ..self })
    }

    /// Sets the inclination that gives this impact parameter across `star`: see
    /// [`Orbit::with_impact_parameter`]. Call it after the mass, the period and the eccentricity.
    pub fn with_impact_parameter(
        self,
        impact_parameter: f64,
        star: &StarModel,
    ) -> Result<Self, ParameterError> {
        let tilted = self.orbit(star)?.with_impact_parameter(impact_parameter)?;
        self.with_inclination_deg(tilted.inclination_deg())
    }

    /// See [`Orbit::with_eccentricity`].
    pub fn with_eccentricity(
        self,
        eccentricity: f64,
        periastron_deg: f64,
    ) -> Result<Self, ParameterError> {
        Ok(Self { orbit: self.orbit.with_eccentricity(eccentricity, periastron_deg)?, ..self })
    }

    /// The radius, in the Earth's.
    pub fn radius_earth(&self) -> f64 {
        self.radius_earth
    }

    /// The mass, in the Earth's.
    pub fn mass_earth(&self) -> f64 {
        self.mass_earth
    }

    /// The orbital period.
    pub fn period_s(&self) -> f64 {
        self.orbit.period_s()
    }

    /// The mission time of one transit.
    pub fn transit_s(&self) -> f64 {
        self.orbit.conjunction_s()
    }

    /// See [`Orbit::inclination_deg`].
    pub fn inclination_deg(&self) -> f64 {
        self.orbit.inclination_deg()
    }

    /// See [`Orbit::eccentricity`].
    pub fn eccentricity(&self) -> f64 {
        self.orbit.eccentricity()
    }

    /// See [`Orbit::periastron_deg`].
    pub fn periastron_deg(&self) -> f64 {
        self.orbit.periastron_deg()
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
