//! The Sun's place and spectrum.

use std::sync::LazyLock;

use platocam_core::units::{J2000_JD, PLANCK_J_S, SECOND_RADIATION_NM_K, SPEED_OF_LIGHT_M_PER_S};

use crate::table::Curve;

pub const RADIUS_KM: f64 = 695_990.0;
pub const ASTRONOMICAL_UNIT_KM: f64 = 149_597_870.7;
const TEMPERATURE_K: f64 = 5772.0;

/// `hc`: the energy of a photon times its wavelength.
pub const PHOTON_J_NM: f64 = PLANCK_J_S * SPEED_OF_LIGHT_M_PER_S * 1e9;

static SPECTRUM: LazyLock<Curve> =
    LazyLock::new(|| Curve::parse(include_str!("../data/solar_spectrum_wehrli1985.txt"), 1));

/// The Sun's ecliptic longitude, seen from the Earth, for the equinox of J2000: from 0° to 360°.
///
/// It is that of a Kepler orbit to second order in the eccentricity, good to 0.01° from 2000 to 2050.
/// From a wide orbit about L2 the Sun is seen up to about 0.4° from there.
pub fn sun_longitude_deg(julian_date: f64) -> f64 {
    let days = julian_date - J2000_JD;
    let mean_longitude_deg = 280.466 + 0.985_609_1 * days;
    let (sine, cosine) = libm::sincos((357.529 + 0.985_600_3 * days).to_radians());
    (mean_longitude_deg + sine * (1.914 + 0.040 * cosine)).rem_euclid(360.0)
}

/// The irradiance at 1 au (Wehrli 1985). Beyond the table, a black body that joins its ends.
pub fn irradiance_w_per_m2_nm(wavelength_nm: f64) -> f64 {
    let (first_nm, last_nm) = SPECTRUM.span();
    let nearest_nm = wavelength_nm.clamp(first_nm, last_nm);
    let tabulated = SPECTRUM.at(nearest_nm);
    if nearest_nm == wavelength_nm {
        return tabulated;
    }
    let planck =
        |nm: f64| libm::pow(nm, -5.0) / libm::expm1(SECOND_RADIATION_NM_K / (nm * TEMPERATURE_K));
    tabulated * planck(wavelength_nm) / planck(nearest_nm)
}

/// The photon flux at 1 au.
pub fn photons_per_s_m2_nm(wavelength_nm: f64) -> f64 {
    irradiance_w_per_m2_nm(wavelength_nm) * wavelength_nm / PHOTON_J_NM
}

/// `∫ f(λ) dλ` by the midpoint rule, in steps that resolve the solar spectrum.
pub fn integrate((from_nm, to_nm): (f64, f64), f: impl Fn(f64) -> f64) -> f64 {
    let steps = (2.0 * (to_nm - from_nm)).ceil();
    let step_nm = (to_nm - from_nm) / steps;
    (0..steps as u32).map(|step| f(from_nm + (f64::from(step) + 0.5) * step_nm)).sum::<f64>()
        * step_nm
}
