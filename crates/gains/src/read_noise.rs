use std::ops::Range;

use platocam_core::ndarray::ArrayViewMut2;
use platocam_core::{Check, EffectError, Frame, ImageEffect, ParameterError, Stage};
use platocam_kernels::{Stream, add_normal, in_row_major};

/// Read noise: a normal draw of variance `σ²_CCD + σ²_FEE` in every pixel of every map.
///
/// # Notes
/// 1. Both parts are in electrons and precede the gain, as in PlatoSim. The paper's Eq. 1 adds them
///    after it.
/// 2. The noise is white: there is no pick-up, and no correlation along a row.
///
/// # Reference
/// Jannsen et al. (2024), A&A 681, A18, Eq. 4.
#[derive(Clone, Debug)]
pub struct ReadNoise {
    rms_e: f64,
    stream: Stream,
}

impl ReadNoise {
    /// The effect's name in a pipeline.
    pub const NAME: &str = "read noise";

    /// The rms noise of the CCD's amplifier and that of the front-end electronics; either may be 0.
    pub fn new(ccd_noise_e: f64, fee_noise_e: f64) -> Result<Self, ParameterError> {
        let check = Check::new(Self::NAME);
        let ccd = check.within("ccd_noise_e", ccd_noise_e, 0.0..=1e9)?;
        let fee = check.within("fee_noise_e", fee_noise_e, 0.0..=1e9)?;
        Ok(Self { rms_e: (ccd * ccd + fee * fee).sqrt(), stream: Stream::new(Self::NAME) })
    }

    /// A PLATO normal camera: 38.7 e⁻ and 32 e⁻, together 50.2 e⁻.
    pub fn plato() -> Self {
        Self::new(38.7, 32.0).expect("in range")
    }

    /// Another realisation of the noise.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { stream: self.stream.with_seed(seed), ..self }
    }

    /// Both parts together.
    pub fn rms_e(&self) -> f64 {
        self.rms_e
    }

    /// Adds the noise to an image in electrons. Each exposure `number` has noise of its own.
    pub fn add_to(&self, image_e: ArrayViewMut2<'_, f64>, number: u64) {
        let key = self.stream.alone().child(number);
        in_row_major(image_e, |area, values| add_normal(key, area, self.rms_e, values));
    }
}

impl ImageEffect for ReadNoise {
    fn name(&self) -> &str {
        Self::NAME
    }

    fn stage(&self) -> Stage {
        Stage::Readout
    }

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        let key = self.stream.for_exposure(&frame.exposure);
        for (kind, map) in frame.maps.iter_mut() {
            add_normal(key.child(kind as u64), map.area(), self.rms_e, map.values_mut());
        }
        Ok(())
    }

    fn survey(
        &mut self,
        _: &mut Frame,
        _: Range<usize>,
        _: &mut Vec<f64>,
    ) -> Result<(), EffectError> {
        Ok(())
    }
}
