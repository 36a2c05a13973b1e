use platocam_core::{Check, ParameterError, Pixel};

use crate::Reading;
use crate::robust::{SIGMA_PER_MAD, median_of};

const CHECK: Check = Check::new("binning");

/// Fewer readings fix neither a slope nor a scatter.
const FEWEST_FOR_A_LINE: usize = 8;

/// So many outliers in a row, on the same side, are the star's doing.
const SHORTEST_EVENT: usize = 3;

/// The measured scatter replaces the quoted errors if it is this much larger, which chance seldom makes it.
const EXCESS_SCATTER: f64 = 1.5;

/// The mean of the readings of consecutive exposures.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Bin {
    /// The first exposure that belongs in it: a multiple of its length.
    pub first_exposure: u64,
    /// The mean number of the exposures that were given, to which the flux refers.
    pub mean_exposure: f64,
    /// The mean flux per exposure, its error, and the flux-weighted centroid. If every reading was
    /// rejected, the flux is that of the line through the long bin, and the error is infinite.
    pub mean: Reading,
    /// The standard deviation of the fluxes that were kept; 0 for fewer than two.
    pub standard_deviation_e: f64,
    /// The number of readings that were kept.
    pub kept: usize,
    /// The number of outliers.
    pub rejected: usize,
}

/// A long bin and the short ones in it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Bins {
    /// The long bin: 600 s for PLATO.
    pub long: Bin,
    /// Those short bins that have a reading: 50 s for PLATO.
    pub short: Vec<Bin>,
    /// The exposures that were rejected, in order.
    pub outliers: Vec<u64>,
}

/// Rejects outliers and averages a stream of readings at two cadences, in constant memory.
///
/// Bins start at multiples of their length in exposure number, and nothing passes from one long bin
/// to the next: a run may be cut at the edge of any long bin.
///
/// # Notes
/// 1. An outlier lies more than 3.5σ from a robust straight line through its long bin, on either side,
///    so clean data keep their mean. σ is the quoted error, or the scatter if that is clearly larger.
/// 2. Three or more outliers in a row on one side are kept: they are a flare, an ingress or a new mask.
/// 3. The line makes up for the times of the rejected readings, so a slope adds no error.
/// 4. Under 8 readings are compared with their median, and of two only the higher can be rejected.
///
/// # Reference
/// The products are those of Jannsen et al. (2024), A&A 681, A18, Table 2. The rejection is ours.
#[derive(Clone, Debug)]
pub struct Binner {
    short: u64,
    long: u64,
    sigmas: f64,
    last: Option<u64>,
    points: Vec<Point>,
    scratch: Vec<f64>,
    bins: Bins,
}

#[derive(Clone, Copy, Debug)]
struct Point {
    exposure: u64,
    reading: Reading,
    line_e: f64,
    /// 1 for an outlier above the line, −1 for one below, else 0.
    side: i8,
}

impl Binner {
    /// Bins of `short` and of `long` exposures; `long` is a multiple of `short`, up to 100,000.
    pub fn new(short: usize, long: usize) -> Result<Self, ParameterError> {
        CHECK.count("long", long, 1..=100_000)?;
        if !long.is_multiple_of(short) {
            return Err(CHECK.refuse("short", short, format!("a divisor of {long}")));
        }
        Ok(Self {
            short: short as u64,
            long: long as u64,
            sigmas: 3.5,
            last: None,
            points: Vec::with_capacity(long),
            scratch: Vec::with_capacity(long),
            bins: Bins::default(),
        })
    }

    /// 2 and 24 exposures: 50 s and 600 s.
    pub fn plato() -> Self {
        Self::new(2, 24).expect("in range")
    }

    /// Another threshold, of at least 2. A very large one keeps every reading.
    pub fn with_rejection_sigmas(self, sigmas: f64) -> Result<Self, ParameterError> {
        Ok(Self { sigmas: CHECK.within("sigmas", sigmas, 2.0..)?, ..self })
    }

    /// Takes the next reading, and gives the bins before it if it opens a new long bin.
    ///
    /// Exposure numbers must rise, and may leave gaps. A reading without a finite flux and error is a gap.
    pub fn push(
        &mut self,
        exposure: u64,
        reading: Reading,
    ) -> Result<Option<&Bins>, ParameterError> {
        if let Some(last) = self.last.filter(|&last| exposure <= last) {
            return Err(CHECK.refuse("exposure", exposure, format!("above {last}")));
        }
        let is_new =
            self.last.replace(exposure).map(|last| last / self.long) != Some(exposure / self.long);
        let has_closed = is_new && self.finish().is_some();
        if reading.flux_e.is_finite() && reading.error_e.is_finite() {
            self.points.push(Point { exposure, reading, line_e: 0.0, side: 0 });
        }
        Ok(has_closed.then_some(&self.bins))
    }

    /// Gives the bins that are still open, at the end of a run.
    pub fn finish(&mut self) -> Option<&Bins> {
        if self.points.is_empty() {
            return None;
        }
        self.mark_outliers();
        let short = self.short;
        let groups = self.points.chunk_by(|a, b| a.exposure / short == b.exposure / short);
        self.bins.short.clear();
        self.bins.short.extend(groups.map(|points| average(points, short)));
        self.bins.long = average(&self.points, self.long);
        self.bins.outliers.clear();
        let outliers = self.points.drain(..).filter(|point| point.side != 0);
        self.bins.outliers.extend(outliers.map(|point| point.exposure));
        Some(&self.bins)
    }

    fn mark_outliers(&mut self) {
        let Self { points, scratch, .. } = self;
        let (n, first) = (points.len(), points[0].exposure);
        let time = |point: &Point| (point.exposure - first) as f64;
        let mut slope_e = 0.0;
        if n >= FEWEST_FOR_A_LINE {
            let pairs = points.iter().zip(&points[n.div_ceil(2)..]);
            let rise = |(a, b): (&Point, &Point)| {
                (b.reading.flux_e - a.reading.flux_e) / (time(b) - time(a))
            };
            slope_e = median_of(pairs.map(rise), scratch);
        }
        let levels_e = points.iter().map(|point| point.reading.flux_e - slope_e * time(point));
        let level_e =
            if n == 2 { levels_e.fold(f64::MAX, f64::min) } else { median_of(levels_e, scratch) };
        points.iter_mut().for_each(|point| point.line_e = level_e + slope_e * time(point));
        let residual_e = |point: &Point| point.reading.flux_e - point.line_e;
        let mut scatter_e = 0.0;
        if n >= FEWEST_FOR_A_LINE {
            let distances_e = points.iter().map(|point| residual_e(point).abs());
            scatter_e = SIGMA_PER_MAD * median_of(distances_e, scratch);
        }
        // Of two readings, the reference is as noisy as the other.
        let sigmas = if n == 2 { self.sigmas * std::f64::consts::SQRT_2 } else { self.sigmas };
        for point in points.iter_mut() {
            let error_e = point.reading.error_e;
            let sigma_e = if scatter_e > EXCESS_SCATTER * error_e { scatter_e } else { error_e };
            if residual_e(point).abs() > sigmas * sigma_e {
                point.side = residual_e(point).signum() as i8;
            }
        }
        for run in points.chunk_by_mut(|a, b| a.side == b.side) {
            if run.len() >= SHORTEST_EVENT {
                run.iter_mut().for_each(|point| point.side = 0);
            }
        }
    }
}

fn average(points: &[Point], length: u64) -> Bin {
    let first_exposure = points[0].exposure - points[0].exposure % length;
    let kept = || points.iter().filter(|point| point.side == 0);
    let sum = |term: &dyn Fn(&Reading) -> f64| kept().map(|p| term(&p.reading)).sum::<f64>();
    let (count, all) = (kept().count(), points.len() as f64);
    let offsets: u64 = points.iter().map(|point| point.exposure - first_exposure).sum();
    let line_e = points.iter().map(|point| point.line_e).sum::<f64>() / all;
    let mut bin = Bin {
        first_exposure,
        mean_exposure: first_exposure as f64 + offsets as f64 / all,
        mean: Reading::new(line_e, f64::INFINITY, points[0].reading.centroid),
        standard_deviation_e: 0.0,
        kept: count,
        rejected: points.len() - count,
    };
    if count > 0 {
        let (n, total_e) = (count as f64, sum(&|reading| reading.flux_e));
        let mean_e = total_e / n;
        bin.mean.flux_e = mean_e + (line_e - kept().map(|point| point.line_e).sum::<f64>() / n);
        bin.mean.error_e = sum(&|reading| reading.error_e * reading.error_e).sqrt() / n;
        let squares_e2 = sum(&|reading| (reading.flux_e - mean_e) * (reading.flux_e - mean_e));
        bin.standard_deviation_e = (squares_e2 / (n - 1.0).max(1.0)).sqrt();
        if total_e != 0.0 {
            bin.mean.centroid = Pixel::new(
                sum(&|reading| reading.flux_e * reading.centroid.row) / total_e,
                sum(&|reading| reading.flux_e * reading.centroid.column) / total_e,
            );
        }
    }
    bin
}
