use platocam_core::{Check, ParameterError};

use crate::eclipse::{Eclipse, Table};
use crate::signal::is_interval;
use crate::{AnySignal, Dip, LimbDarkening, Orbit, Signal};

/// The transits of dark, spherical planets across a limb-darkened star.
///
/// The flux is 1 less the [share](LimbDarkening::hidden_share) that each planet hides. One transit of
/// each is tabulated in polynomial pieces, within 0.01 ppm of [`exact_flux`](Self::exact_flux),
/// and these are integrated exactly over an exposure.
///
/// Not modelled: planets that overlap or pull on each other. A [`PhaseCurve`](crate::PhaseCurve)
/// adds a planet's own light, Doppler beaming and ellipsoidal variation.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(try_from = "crate::stored::Transits", into = "crate::stored::Transits")
)]
pub struct Transits {
    limb_darkening: LimbDarkening,
    planets: Vec<Eclipse>,
}

impl Transits {
    /// A star without planets.
    pub fn new(limb_darkening: LimbDarkening) -> Self {
        Self { limb_darkening, planets: Vec::new() }
    }

    /// Adds a planet whose radius is `radius_ratio` times the star's. It must not touch the star.
    pub fn with_planet(mut self, radius_ratio: f64, orbit: Orbit) -> Result<Self, ParameterError> {
        Check::new("transits").within("radius_ratio", radius_ratio, 1e-5..=1e3)?;
        orbit.require_room(radius_ratio)?;
        self.planets.push(Eclipse::new(self.limb_darkening, radius_ratio, orbit));
        Ok(self)
    }

    /// Replaces all planets: the radius ratio and the orbit of each.
    pub fn with_planets(self, planets: &[(f64, Orbit)]) -> Result<Self, ParameterError> {
        let alone = Self::new(self.limb_darkening);
        planets
            .iter()
            .try_fold(alone, |transits, &(ratio, orbit)| transits.with_planet(ratio, orbit))
    }

    /// The same planets across another disc.
    pub fn with_limb_darkening(self, limb_darkening: LimbDarkening) -> Self {
        let across = |planet: &Eclipse| Eclipse::new(limb_darkening, planet.radius, planet.orbit);
        Self { limb_darkening, planets: self.planets.iter().map(across).collect() }
    }

    /// The star's limb darkening.
    pub fn limb_darkening(&self) -> LimbDarkening {
        self.limb_darkening
    }

    /// The radius ratio and the orbit of each planet.
    pub fn planets(&self) -> Vec<(f64, Orbit)> {
        self.planets.iter().map(|planet| (planet.radius, planet.orbit)).collect()
    }

    /// The time from first to last contact of each planet; 0 for one that misses the star.
    pub fn durations_s(&self) -> Vec<f64> {
        self.planets.iter().map(|planet| planet.table().map_or(0.0, Table::duration_s)).collect()
    }

    /// The transit of each planet; `None` for one that misses the star.
    pub fn dips(&self) -> Vec<Option<Dip>> {
        self.planets.iter().map(Eclipse::dip).collect()
    }

    /// The flux at an instant from Kepler's equation and the integral over the overlap, without the
    /// table. It is the reference for [`mean_flux`](Signal::mean_flux), and far slower.
    pub fn exact_flux(&self, time_s: f64) -> f64 {
        self.planets.iter().fold(1.0, |flux, planet| dimmed(flux, planet.hidden_at(time_s)))
    }

    fn tables(&self) -> impl Iterator<Item = &Table> {
        self.planets.iter().filter_map(Eclipse::table)
    }
}

impl Signal for Transits {
    fn mean_flux(&self, from_s: f64, to_s: f64) -> f64 {
        self.tables().fold(undimmed(from_s, to_s), |flux, table| {
            dimmed(flux, table.mean(from_s, to_s, &mut 0))
        })
    }

    fn light_curve(&self, start_s: f64, cadence_s: f64, exposure_s: f64, fluxes: &mut [f64]) {
        let from_s = |n: usize| start_s + n as f64 * cadence_s;
        for (n, flux) in fluxes.iter_mut().enumerate() {
            *flux = undimmed(from_s(n), from_s(n) + exposure_s);
        }
        for table in self.tables() {
            let mut hint = 0;
            for (n, flux) in fluxes.iter_mut().enumerate() {
                *flux = dimmed(*flux, table.mean(from_s(n), from_s(n) + exposure_s, &mut hint));
            }
        }
    }

    fn to_any(&self) -> Option<AnySignal> {
        Some(AnySignal::Transits(self.clone()))
    }
}

#[inline]
pub(crate) fn undimmed(from_s: f64, to_s: f64) -> f64 {
    if is_interval(from_s, to_s) { 1.0 } else { f64::NAN }
}

#[inline]
pub(crate) fn dimmed(flux: f64, hidden: f64) -> f64 {
    (flux - hidden).clamp(0.0, 1.0)
}
