use platocam_core::{Check, EffectError, Exposure, ParameterError};

use crate::Signal;

/// A signal with another amplitude, as in another passband: `1 + factor · (flux − 1)`, and at least 0.
#[derive(Clone, Debug)]
pub struct Scaled<S> {
    signal: S,
    factor: f64,
}

impl<S> Scaled<S> {
    /// `factor` is in [0, 1000].
    pub fn new(signal: S, factor: f64) -> Result<Self, ParameterError> {
        let factor = Check::new("scaled signal").within("factor", factor, 0.0..=1000.0)?;
        Ok(Self { signal, factor })
    }
}

impl<S: Signal + Clone + 'static> Signal for Scaled<S> {
    fn mean_flux(&self, from_s: f64, to_s: f64) -> f64 {
        (1.0 + self.factor * (self.signal.mean_flux(from_s, to_s) - 1.0)).clamp(0.0, f64::MAX)
    }

    fn require(&self, exposure: &Exposure) -> Result<(), EffectError> {
        self.signal.require(exposure)
    }
}
