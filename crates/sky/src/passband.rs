use std::ops::RangeInclusive;

use platocam_core::{Check, ParameterError};

use crate::sun;
use crate::table::{Curve, require_increasing};

/// The wavelengths for which the reddening of the zodiacal light is known.
pub const WAVELENGTHS_NM: RangeInclusive<f64> = 220.0..=2500.0;

/// A camera's spectral response `S(λ)` in electrons per photon: linear between its samples, and
/// zero beyond them.
#[derive(Clone, Debug, PartialEq)]
pub struct Passband(Curve);

impl Passband {
    /// Takes at least two samples of (wavelength in nm, response), at increasing wavelengths.
    pub fn new(samples: &[(f64, f64)]) -> Result<Self, ParameterError> {
        let check = Check::new("passband");
        check.count("number of samples", samples.len(), 2..)?;
        for &(wavelength_nm, response) in samples {
            check.within("wavelength_nm", wavelength_nm, WAVELENGTHS_NM)?;
            check.within("response", response, 0.0..=1.0)?;
        }
        let (x, y): (Vec<f64>, _) = samples.iter().copied().unzip();
        require_increasing(check, "wavelength_nm", &x)?;
        let passband = Self(Curve { x, y });
        check.positive("integral of the response", passband.integrate(|_| 1.0))?;
        Ok(passband)
    }

    /// A PLATO normal camera: the expected transmission times the designed quantum efficiency.
    pub fn plato() -> Self {
        Self::behind(Curve::parse(include_str!("../data/plato_transmission_ncam.txt"), 4))
    }

    /// PLATO's blue fast camera, likewise.
    pub fn plato_fast_blue() -> Self {
        Self::behind(Curve::parse(include_str!("../data/plato_transmission_fcam.txt"), 13))
    }

    /// PLATO's red fast camera, likewise.
    pub fn plato_fast_red() -> Self {
        Self::behind(Curve::parse(include_str!("../data/plato_transmission_fcam.txt"), 14))
    }

    /// PLATO's CCD behind optics with this transmission.
    fn behind(mut transmission: Curve) -> Self {
        let ccd = Curve::parse(include_str!("../data/plato_quantum_efficiency.txt"), 2);
        for (&wavelength_nm, response) in transmission.x.iter().zip(&mut transmission.y) {
            *response *= ccd.at(wavelength_nm);
        }
        Self(transmission)
    }

    /// `S` at a wavelength.
    pub fn response(&self, wavelength_nm: f64) -> f64 {
        let (first_nm, last_nm) = self.0.span();
        if (first_nm..=last_nm).contains(&wavelength_nm) { self.0.at(wavelength_nm) } else { 0.0 }
    }

    /// `∫ S(λ) f(λ) dλ`
    pub(crate) fn integrate(&self, f: impl Fn(f64) -> f64) -> f64 {
        sun::integrate(self.0.span(), |nm| self.0.at(nm) * f(nm))
    }
}
