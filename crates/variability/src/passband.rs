use platocam_core::units::SECOND_RADIATION_NM_K;
use platocam_core::{Check, ParameterError, Passband};

use crate::quadrature::gauss_legendre;

/// The relative change of the counted photons over that of the bolometric flux, when a black
/// body's temperature changes a little: `¼ d ln N / d ln T`.
///
/// PlatoSim uses model atmospheres instead of a black body.
pub fn passband_factor(temperature_k: f64, passband: &Passband) -> Result<f64, ParameterError> {
    let (check, response) = (Check::new("passband"), passband.samples());
    check.within("temperature_k", temperature_k, 1000.0..=1e6)?;
    check.count("number of wavelengths", response.len(), 2..)?;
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
