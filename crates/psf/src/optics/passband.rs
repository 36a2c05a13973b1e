use platocam_core::units::{BOLTZMANN_J_PER_K, PLANCK_J_S, SPEED_OF_LIGHT_M_PER_S};
use platocam_core::{Check, ParameterError};

/// Wavelength in nm, the N-CAM's transmission as designed (with contamination), and the CCD's quantum
/// efficiency as designed, which is interpolated at 550, 650, 750 and 850 nm. The figures are those of
/// technical note DLR-TN-0113 in PlatoSim3 (KU Leuven; Jannsen et al. 2024).
const N_CAM: [(f64, f64, f64); 11] = [
    (500.0, 0.750, 0.826),
    (550.0, 0.779, 0.8745),
    (600.0, 0.813, 0.923),
    (650.0, 0.818, 0.898),
    (700.0, 0.826, 0.873),
    (750.0, 0.829, 0.7685),
    (800.0, 0.830, 0.664),
    (850.0, 0.832, 0.4995),
    (900.0, 0.834, 0.335),
    (950.0, 0.834, 0.188),
    (1000.0, 0.834, 0.082),
];

/// A camera's response, in electrons per photon, at the wavelengths at which a PSF is computed.
#[derive(Clone, Debug, PartialEq)]
pub struct Passband(Vec<(f64, f64)>);

impl Passband {
    /// From 1 to 128 pairs of wavelength, rising within [100, 30000] nm, and response, in [0, 1].
    /// They are integrated with the trapezoidal rule; a single pair is monochromatic light.
    pub fn new(samples: impl IntoIterator<Item = (f64, f64)>) -> Result<Self, ParameterError> {
        let (check, samples) = (Check::new("passband"), Vec::from_iter(samples));
        check.count("number of wavelengths", samples.len(), 1..=128)?;
        for &(wavelength_nm, response) in &samples {
            check.within("wavelength_nm", wavelength_nm, 100.0..=30_000.0)?;
            check.within("response", response, 0.0..=1.0)?;
        }
        if let Some(pair) = samples.windows(2).find(|pair| pair[1].0 <= pair[0].0) {
            let value = format!("{} after {}", pair[1].0, pair[0].0);
            return Err(check.refuse("wavelength_nm", value, "increasing"));
        }
        check.within(
            "sum of the responses",
            samples.iter().map(|sample| sample.1).sum(),
            1e-9..,
        )?;
        Ok(Self(samples))
    }

    /// PLATO's normal cameras as designed, from 500 to 1000 nm: transmission times quantum efficiency,
    /// from technical note DLR-TN-0113 in PlatoSim3 (KU Leuven; Jannsen et al. 2024).
    pub fn plato() -> Self {
        Self(N_CAM.map(|(nm, transmission, efficiency)| (nm, transmission * efficiency)).into())
    }

    pub(super) fn wavelengths_nm(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|sample| sample.0)
    }

    /// The electrons that each wavelength stands for, up to a factor, from a black body at `1 / per_k`.
    pub(super) fn weights(&self, per_k: f64) -> impl Iterator<Item = f64> {
        const NM_K: f64 = 1e9 * PLANCK_J_S * SPEED_OF_LIGHT_M_PER_S / BOLTZMANN_J_PER_K;
        let last = self.0.len() - 1;
        self.0.iter().enumerate().map(move |(index, &(nm, response))| {
            let span_nm = self.0[(index + 1).min(last)].0 - self.0[index.saturating_sub(1)].0;
            let photons = 1.0 / (nm * nm * nm * nm * libm::expm1(NM_K * per_k.max(1e-12) / nm));
            response * photons * if last == 0 { 1.0 } else { span_nm }
        })
    }
}
