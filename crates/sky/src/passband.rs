use std::ops::RangeInclusive;

use platocam_core::{Check, ParameterError, Passband};

use crate::sun;

/// The wavelengths for which the reddening of the zodiacal light is known.
pub const WAVELENGTHS_NM: RangeInclusive<f64> = 220.0..=2500.0;

/// `∫ S(λ) f(λ) dλ`, for a passband that has a width and lies within [`WAVELENGTHS_NM`].
pub fn integrate(passband: &Passband, f: impl Fn(f64) -> f64) -> Result<f64, ParameterError> {
    let check = Check::new("passband");
    check.count("number of wavelengths", passband.samples().len(), 2..)?;
    for wavelength_nm in <[f64; 2]>::from(passband.span_nm()) {
        check.within("wavelength_nm", wavelength_nm, WAVELENGTHS_NM)?;
    }
    Ok(sun::integrate(passband.span_nm(), |nm| passband.response(nm) * f(nm)))
}
