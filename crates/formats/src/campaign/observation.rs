//! What one camera made of one target.

/// A light curve. The three lists of numbers are equally long.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// Mission time.
    pub times_s: Vec<f64>,
    /// The flux.
    pub flux: Vec<f64>,
    /// Its standard error.
    pub errors: Vec<f64>,
    /// The bits of each point's flags. Format 1 has none.
    pub flags: Vec<u16>,
}

impl Curve {
    /// From its three lists, without flags.
    pub fn new(times_s: Vec<f64>, flux: Vec<f64>, errors: Vec<f64>) -> Self {
        Self { times_s, flux, errors, flags: Vec::new() }
    }
}

/// What one camera made of one target in one quarter.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// The target's place in the campaign's list.
    pub target: usize,
    /// Why there is no light curve; empty if there is one.
    pub skipped: String,
    /// The noise-to-signal ratio in one hour that the noise budget predicts, without jitter.
    pub expected_nsr_ppm: f64,
    /// The contaminants' mean share of the flux. In format 1 the sky counted as flux too.
    pub spr: f64,
    /// The scatter from point to point that the stars' motion in the mask explains; 0 in format 1.
    pub jitter_e: f64,
    /// The curve's mean if the target had the brightness of its catalogue; 0 in format 1.
    pub steady_e: f64,
    /// In electrons per exposure.
    pub curve: Curve,
    /// For vetting: more lists, each with a number for each point of the curve.
    pub series: Vec<Vec<f64>>,
    /// Which of the target's stars the secondary mask among those is for.
    pub secondary_star: Option<usize>,
}

impl Observation {
    /// One with a light curve.
    pub fn new(target: usize, curve: Curve, expected_nsr_ppm: f64, spr: f64) -> Self {
        Self { target, expected_nsr_ppm, spr, curve, ..Self::default() }
    }

    /// One without, and why.
    pub fn skipped(target: usize, why: &str) -> Self {
        Self { target, skipped: why.to_owned(), ..Self::default() }
    }
}
