use std::collections::BTreeMap;

use platocam_core::{Check, ParameterError};

use crate::curve::check_curve;
use crate::robust::biweight;

const CHECK: Check = Check::new("merging");

/// Bins are kept in pages of this many, so that time without data takes no memory.
const PAGE: i64 = 256;

/// A light curve relative to the star's mean level.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MergedCurve {
    /// The weighted mean time of each bin that has data.
    pub times_s: Vec<f64>,
    /// The weighted mean flux, around 1.
    pub flux: Vec<f64>,
    /// Its standard error.
    pub errors: Vec<f64>,
}

/// Merges the light curves of cameras and quarters, one at a time, into bins of time.
///
/// Each curve is divided by its own level, and each point is weighted by its inverse variance. Memory
/// grows with the time covered, not with the number of cameras.
///
/// # Notes
/// 1. Bins start at multiples of their length. Staggered cameras fall into the same bins, and a bin's
///    time is the weighted mean of theirs.
/// 2. Levelling each quarter removes variation that is slower than a quarter.
/// 3. Errors are taken as independent, which jitter is not.
#[derive(Clone, Debug, PartialEq)]
pub struct Merger {
    bin_s: f64,
    /// For each bin the sums of the weight, and of the weight times the flux and the time within the bin.
    pages: BTreeMap<i64, Vec<[f64; 3]>>,
}

impl Merger {
    /// An empty curve with bins of `bin_s`, at least 0.001.
    pub fn new(bin_s: f64) -> Result<Self, ParameterError> {
        Ok(Self { bin_s: CHECK.within("bin_s", bin_s, 1e-3..)?, pages: BTreeMap::new() })
    }

    /// Adds one camera's quarter, in any unit, and gives the level by which it was divided: its biweight location.
    pub fn add(
        &mut self,
        times_s: &[f64],
        flux: &[f64],
        errors: &[f64],
    ) -> Result<f64, ParameterError> {
        let points = flux.iter().zip(errors).filter(|&(&flux, &error)| counts(flux, error));
        let good: Vec<_> = points.map(|(&flux, _)| flux).collect();
        CHECK.count("points with a finite flux and a positive error", good.len(), 1..)?;
        let level = biweight(&good, 9.0, &mut Vec::new());
        self.add_at_level(times_s, flux, errors, level).map(|()| level)
    }

    /// Adds a curve, or any piece of one, whose level is known: 1 after detrending.
    ///
    /// Times must not fall. Points without a finite flux and a finite, positive error are left out.
    pub fn add_at_level(
        &mut self,
        times_s: &[f64],
        flux: &[f64],
        errors: &[f64],
        level: f64,
    ) -> Result<(), ParameterError> {
        check_curve(CHECK, times_s, flux)?;
        CHECK.count("the number of errors", errors.len(), flux.len()..=flux.len())?;
        let level = CHECK.positive("level", level)?;
        let bin_s = self.bin_s;
        let bin_of = |time_s: f64| (time_s / bin_s).floor() as i64;
        let page_of = |time_s: f64| bin_of(time_s).div_euclid(PAGE);
        let mut first = 0;
        for run in times_s.chunk_by(|&a, &b| page_of(a) == page_of(b)) {
            let page = self.page(page_of(run[0]));
            for i in (first..first + run.len()).filter(|&i| counts(flux[i], errors[i])) {
                let (bin, weight) = (bin_of(times_s[i]), (level * level) / (errors[i] * errors[i]));
                let sums = &mut page[bin.rem_euclid(PAGE) as usize];
                sums[0] += weight;
                sums[1] += weight * flux[i] / level;
                sums[2] += weight * (times_s[i] - bin as f64 * bin_s);
            }
            first += run.len();
        }
        Ok(())
    }

    /// Adds all that another merger with the same bins holds, such as another thread's.
    pub fn absorb(&mut self, other: &Self) -> Result<(), ParameterError> {
        CHECK.within("bin_s", other.bin_s, self.bin_s..=self.bin_s)?;
        for (&number, page) in &other.pages {
            let sums = self.page(number).as_flattened_mut().iter_mut();
            sums.zip(page.as_flattened()).for_each(|(sum, term)| *sum += term);
        }
        Ok(())
    }

    /// The merged curve so far.
    pub fn curve(&self) -> MergedCurve {
        let mut curve = MergedCurve::default();
        for (&number, page) in &self.pages {
            for (i, &[weight, flux, time_s]) in page.iter().enumerate() {
                if weight > 0.0 {
                    curve
                        .times_s
                        .push((number * PAGE + i as i64) as f64 * self.bin_s + time_s / weight);
                    curve.flux.push(flux / weight);
                    curve.errors.push(1.0 / weight.sqrt());
                }
            }
        }
        curve
    }

    fn page(&mut self, number: i64) -> &mut [[f64; 3]] {
        self.pages.entry(number).or_insert_with(|| vec![[0.0; 3]; PAGE as usize])
    }
}

fn counts(flux: f64, error: f64) -> bool {
    flux.is_finite() && error.is_finite() && error > 0.0
}
