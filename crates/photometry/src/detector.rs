use platocam_core::{Check, ParameterError, Setup};

const CHECK: Check = Check::new("photometry");

/// What photometry knows of the detector, apart from the images.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Detector {
    pub(crate) read_noise_e: f64,
    pub(crate) e_per_adu: f64,
    pub(crate) offset_adu: f64,
    pub(crate) dark_e: f64,
    pub(crate) overscan_dark_e: f64,
    pub(crate) overscan_rows: usize,
    pub(crate) bias_pixels: usize,
    pub(crate) first_right_column: usize,
}

impl Detector {
    /// A detector with one amplifier that delivers real numbers, without dark signal, overscan or bias map.
    pub fn new(read_noise_e: f64) -> Result<Self, ParameterError> {
        Ok(Self {
            read_noise_e: CHECK.within("read_noise_e", read_noise_e, 0.0..)?,
            e_per_adu: 0.0,
            offset_adu: 0.0,
            dark_e: 0.0,
            overscan_dark_e: 0.0,
            overscan_rows: 0,
            bias_pixels: 0,
            first_right_column: usize::MAX,
        })
    }

    /// Delivers whole ADU, which adds noise. The offset serves only where there is no bias map.
    pub fn with_quantisation(
        self,
        e_per_adu: f64,
        offset_adu: f64,
    ) -> Result<Self, ParameterError> {
        Ok(Self {
            e_per_adu: CHECK.positive("e_per_adu", e_per_adu)?,
            // Rounding down takes half an ADU on average.
            offset_adu: CHECK.finite("offset_adu", offset_adu)? - 0.5,
            ..self
        })
    }

    /// The mean dark signal in a pixel of the image and of the overscan.
    pub fn with_dark_e(self, image_e: f64, overscan_e: f64) -> Result<Self, ParameterError> {
        Ok(Self {
            dark_e: CHECK.within("image_e", image_e, 0.0..)?,
            overscan_dark_e: CHECK.within("overscan_e", overscan_e, 0.0..)?,
            ..self
        })
    }

    /// Has the two halves, the overscan and the bias maps of `setup`.
    pub fn with_layout(self, setup: &Setup) -> Self {
        Self {
            overscan_rows: setup.overscan_rows(),
            bias_pixels: setup.bias_area().len(),
            first_right_column: setup.ccd().first_right_column(),
            ..self
        }
    }

    pub(crate) fn quantisation_variance_e2(&self) -> f64 {
        self.e_per_adu * self.e_per_adu / 12.0
    }

    /// The variance of reading one pixel, whatever it holds.
    pub(crate) fn reading_variance_e2(&self) -> f64 {
        self.read_noise_e * self.read_noise_e + self.quantisation_variance_e2()
    }
}
