use platocam_core::units::{BOLTZMANN_J_PER_K, PLANCK_J_S, SPEED_OF_LIGHT_M_PER_S};
use platocam_core::{Check, ParameterError};

use crate::quadrature::gauss_legendre;

/// Electrons per photon of a PLATO normal camera against wavelength in nm: the required transmission
/// at the beginning of life times the required quantum efficiency, from the PLATO project's tables in
/// PlatoSim3 (KU Leuven).
#[rustfmt::skip]
pub const PLATO_RESPONSE: [(f64, f64); 11] = [
    (500.0, 0.485), (550.0, 0.574), (600.0, 0.655), (650.0, 0.656), (700.0, 0.662), (750.0, 0.589),
    (800.0, 0.514), (850.0, 0.382), (900.0, 0.248), (950.0, 0.131), (1000.0, 0.049),
];

/// The relative change of the counted photons over that of the bolometric flux, when a black
/// body's temperature changes a little: `¼ d ln N / d ln T`.
///
/// `response` is `(wavelength_nm, electrons per photon)`, interpolated linearly and zero outside.
/// PlatoSim uses model atmospheres instead of a black body.
pub fn passband_factor(temperature_k: f64, response: &[(f64, f64)]) -> Result<f64, ParameterError> {
    const SECOND_RADIATION_NM_K: f64 =
        1e9 * PLANCK_J_S * SPEED_OF_LIGHT_M_PER_S / BOLTZMANN_J_PER_K;
    let check = Check::new("passband");
    check.within("temperature_k", temperature_k, 1000.0..=1e6)?;
    check.count("number of wavelengths", response.len(), 2..)?;
    let mut previous_nm = 50.0;
    for &(wavelength_nm, value) in response {
        previous_nm = check.within("wavelength_nm", wavelength_nm, previous_nm..=1e6)?;
        check.within("response", value, 0.0..=1e6)?;
    }
    let rule = gauss_legendre::<8>();
    let (mut photons, mut change) = (0.0, 0.0);
    for (&(from_nm, from), &(to_nm, to)) in response.iter().zip(&response[1..]) {
        for (share, weight) in rule {
            let nm = from_nm + share * (to_nm - from_nm);
            let x = SECOND_RADIATION_NM_K / (nm * temperature_k);
            let counted = weight * (to_nm - from_nm) * (from + share * (to - from))
                / (nm * nm * nm * nm * libm::expm1(x));
            photons += counted;
            change += counted * x / -libm::expm1(-x);
        }
    }
    Ok(0.25 * change / check.positive("integral of the response", photons)?)
}
