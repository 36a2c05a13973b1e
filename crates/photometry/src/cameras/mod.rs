//! One star in several cameras at the same time.

mod compare;
mod curve;

use std::collections::BTreeMap;

use platocam_core::{Check, ParameterError};

pub use curve::CameraCurve;

use crate::Flags;

const CHECK: Check = Check::new("merging");

/// The cameras' curves of one stretch of time, such as a quarter, as one.
///
/// A camera whose curve holds the share `d` of the star's signal, with the noise `σ`, has the weight
/// `d / σ²`, which gives that signal the best ratio to the noise.
///
/// # Notes
/// 1. `σ` is the quoted error, unless the camera scatters significantly more about the others over
///    600 s. So jitter beside a dead pixel counts, and the star's own variation does not.
/// 2. Of four cameras or more, one is dropped if it departs from their median six times as far as
///    is usual among them, on any time scale.
/// 3. A point that is not [reliable](Flags::is_reliable) counts only if no camera has a better one.
/// 4. Errors are taken as independent, which jitter is not quite.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MergedCameras {
    /// The weighted mean time of each bin that has data. Bins start at multiples of their length.
    pub times_s: Vec<f64>,
    /// The weighted mean flux, around 1.
    pub flux: Vec<f64>,
    /// Its standard error.
    pub errors: Vec<f64>,
    /// The flags that any camera has in the bin.
    pub flags: Vec<Flags>,
    /// The number of cameras in the bin.
    pub cameras: Vec<usize>,
    /// What became of each camera, in the order given.
    pub verdicts: Vec<Verdict>,
}

/// What a merge has made of one camera.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// Its mean share of the weight in a bin.
    pub share: f64,
    /// Its measured scatter over its quoted errors; 1 unless that is significantly more.
    pub excess_noise: f64,
    /// If it was dropped: how many times as far from the others it lies as is usual.
    pub disagreement: Option<f64>,
}

/// The sums of one bin.
#[derive(Clone, Copy, Default)]
struct Sums {
    is_reliable: bool,
    weight: f64,
    flux: f64,
    variance: f64,
    offset_s: f64,
    flags: Flags,
    cameras: usize,
}

impl MergedCameras {
    /// Merges `curves` into bins of `bin_s`, at least 0.001.
    pub fn new(curves: &[CameraCurve], bin_s: f64) -> Result<Self, ParameterError> {
        let bin_s = CHECK.within("bin_s", bin_s, 1e-3..)?;
        let mut verdicts = compare::judge(curves, bin_s);
        let bin_of = |point: &curve::Point| (point.time_s / bin_s).floor() as i64;
        let mut bins = BTreeMap::<i64, Sums>::new();
        let kept = curves.iter().zip(&verdicts).filter(|(_, it)| it.disagreement.is_none());
        for (curve, verdict) in kept {
            for point in &curve.points {
                let sums = bins.entry(bin_of(point)).or_default();
                if point.flags.is_reliable() && !sums.is_reliable {
                    *sums = Sums { is_reliable: true, ..Sums::default() };
                }
                if point.flags.is_reliable() == sums.is_reliable {
                    let (weight, error) = weigh(curve, point, verdict);
                    sums.weight += weight;
                    sums.flux += weight * point.flux;
                    sums.variance += (weight * error).powi(2);
                    sums.offset_s += weight * (point.time_s - bin_of(point) as f64 * bin_s);
                    sums.flags |= point.flags;
                    sums.cameras += 1;
                }
            }
        }
        for (curve, verdict) in
            curves.iter().zip(&mut verdicts).filter(|it| it.1.disagreement.is_none())
        {
            let share = |point| {
                let sums = &bins[&bin_of(point)];
                let counts = point.flags.is_reliable() == sums.is_reliable;
                if counts { weigh(curve, point, verdict).0 / sums.weight } else { 0.0 }
            };
            verdict.share = curve.points.iter().map(share).sum::<f64>() / bins.len().max(1) as f64;
        }
        let mut merged = Self { verdicts, ..Self::default() };
        for (bin, sums) in bins {
            merged.times_s.push(bin as f64 * bin_s + sums.offset_s / sums.weight);
            merged.flux.push(sums.flux / sums.weight);
            merged.errors.push(sums.variance.sqrt() / sums.weight);
            merged.flags.push(sums.flags);
            merged.cameras.push(sums.cameras);
        }
        Ok(merged)
    }
}

/// A point's weight and its true error.
fn weigh(curve: &CameraCurve, point: &curve::Point, verdict: &Verdict) -> (f64, f64) {
    let error = verdict.excess_noise * point.error;
    (curve.signal_share / (error * error), error)
}
