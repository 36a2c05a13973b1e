/// The signal in a mask and each term of its variance, for one exposure.
///
/// A charge in electrons is also its own variance.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct NoiseBudget {
    /// The target's charge.
    pub target_e: f64,
    /// The charge from other stars.
    pub contaminants_e: f64,
    /// The charge from the sky.
    pub sky_e: f64,
    /// The charge from smearing.
    pub smearing_e: f64,
    /// The dark signal.
    pub dark_e: f64,
    /// The variance from read noise.
    pub read_e2: f64,
    /// The variance from rounding to whole ADU.
    pub quantisation_e2: f64,
    /// The variance from estimating smearing and bias.
    pub correction_e2: f64,
}

impl NoiseBudget {
    /// The sum of all terms.
    pub fn variance_e2(&self) -> f64 {
        let charge_e =
            self.target_e + self.contaminants_e + self.sky_e + self.smearing_e + self.dark_e;
        charge_e + self.read_e2 + self.quantisation_e2 + self.correction_e2
    }

    /// The noise-to-signal ratio of one exposure; infinite without a signal.
    pub fn nsr(&self) -> f64 {
        if self.target_e > 0.0 { self.variance_e2().sqrt() / self.target_e } else { f64::INFINITY }
    }

    /// The noise-to-signal ratio of the mean over one hour, in ppm.
    pub fn nsr_in_one_hour_ppm(&self, cycle_s: f64) -> f64 {
        1e6 * self.nsr() * (cycle_s / 3600.0).sqrt()
    }

    /// The stellar pollution ratio: the contaminants' share of the light, sky included.
    pub fn spr(&self) -> f64 {
        let light_e = self.target_e + self.contaminants_e + self.sky_e;
        if light_e > 0.0 { self.contaminants_e / light_e } else { 0.0 }
    }

    /// The contaminants' share of the flux that is left once the sky is subtracted. A signal of the
    /// target is diluted by that.
    pub fn contamination(&self) -> f64 {
        if self.contaminants_e > 0.0 {
            self.contaminants_e / (self.target_e + self.contaminants_e)
        } else {
            0.0
        }
    }

    /// The standard error of a measured flux, with the photon noise of that flux in place of the stars'.
    pub fn flux_error_e(&self, flux_e: f64) -> f64 {
        (self.variance_e2() - self.target_e - self.contaminants_e + flux_e.max(0.0)).sqrt()
    }
}

/// The scatter of a light curve's means over `per_bin` points, in ppm of its mean.
///
/// It is the rms difference of neighbouring bins over √2, which a slow trend hardly changes. There
/// is none for fewer than two whole bins, or for a mean that is not positive.
pub fn scatter_ppm(flux: &[f64], per_bin: usize) -> Option<f64> {
    let bins = flux.chunks_exact(per_bin.max(1));
    let means: Vec<f64> = bins.map(|bin| bin.iter().sum::<f64>() / bin.len() as f64).collect();
    let mean = means.iter().sum::<f64>() / means.len() as f64;
    let squares: f64 = means.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
    (means.len() > 1 && mean > 0.0)
        .then(|| 1e6 * (0.5 * squares / (means.len() - 1) as f64).sqrt() / mean)
}
