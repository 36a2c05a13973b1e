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
    let (photons, change) = black_body(temperature_k, passband);
    Ok(0.25 * change / check.positive("integral of the response", photons)?)
}

/// The temperature of a black body whose surface is `brightness` times as bright in the band as
/// one of `reference_k`, kept between 2000 and 10⁵ K.
pub(crate) fn temperature_of_brightness_k(
    brightness: f64,
    reference_k: f64,
    passband: &Passband,
) -> f64 {
    let wanted = brightness * black_body(reference_k, passband).0;
    let (mut cooler_k, mut hotter_k) = (2000.0, 1e5);
    for _ in 0..24 {
        let middle_k = f64::sqrt(cooler_k * hotter_k);
        *if black_body(middle_k, passband).0 < wanted { &mut cooler_k } else { &mut hotter_k } =
            middle_k;
    }
    cooler_k
}

/// The counted photons `N` in some unit, and `dN / d ln T`.
fn black_body(temperature_k: f64, passband: &Passband) -> (f64, f64) {
    let (rule, response) = (gauss_legendre::<8>(), passband.samples());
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
    (photons, change)
}
