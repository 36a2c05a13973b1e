//! Each camera against the others. Their common signal cancels, and what is left is the camera's own.

use std::collections::BTreeMap;

use super::{CameraCurve, Verdict};
use crate::robust::{SIGMA_PER_MAD, median_of};

/// Over this time, jitter is nearly white noise.
const BLOCK_S: f64 = 600.0;
/// A scatter from fewer differences says nothing.
const FEWEST_DIFFERENCES: usize = 8;
/// A scatter replaces the quoted error if it exceeds it by this many of its own standard errors.
const SIGNIFICANCE: f64 = 3.0;
/// A difference this many σ out is a jump or a cosmic ray.
const CLIP_SIGMAS: f64 = 5.0;
const ROUNDS: usize = 3;
const FEWEST_TO_OUTVOTE: usize = 4;
const MOST_DISAGREEMENT: f64 = 6.0;

/// A camera's mean over one block of time, without the dilution.
#[derive(Clone, Copy)]
struct Mean {
    signal: f64,
    variance: f64,
}

/// For each camera its means, on a common grid of blocks.
type Table = Vec<Vec<Option<Mean>>>;

/// The verdicts, without their shares.
pub(super) fn judge(curves: &[CameraCurve], bin_s: f64) -> Vec<Verdict> {
    let (table, follows) = tabulate(curves, bin_s * (BLOCK_S / bin_s).ceil());
    let steps: Table = table.iter().map(|means| steps(means, &follows)).collect();
    let verdicts = excess_noises(&steps).into_iter().zip(disagreements(&table));
    verdicts
        .map(|(excess_noise, disagreement)| Verdict { share: 0.0, excess_noise, disagreement })
        .collect()
}

/// Also says of each block whether it directly follows the one before.
fn tabulate(curves: &[CameraCurve], block_s: f64) -> (Table, Vec<bool>) {
    // For each block and camera: the count, and the sums of time, signal and variance.
    let mut blocks = BTreeMap::<i64, Vec<[f64; 4]>>::new();
    for (camera, curve) in curves.iter().enumerate() {
        for point in curve.points.iter().filter(|point| point.flags.is_reliable()) {
            let block = blocks.entry((point.time_s / block_s).floor() as i64);
            let sums = &mut block.or_insert_with(|| vec![[0.0; 4]; curves.len()])[camera];
            let [signal, error] = [point.flux - 1.0, point.error].map(|it| it / curve.signal_share);
            let terms = [1.0, point.time_s, signal, error * error];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
    }
    let (numbers, blocks): (Vec<i64>, Vec<_>) = blocks.into_iter().unzip();
    let follows: Vec<_> =
        (0..numbers.len()).map(|i| i > 0 && numbers[i - 1] + 1 == numbers[i]).collect();
    let mean_times_s = blocks.iter().map(|all: &Vec<[f64; 4]>| {
        all.iter().map(|sums| sums[1]).sum::<f64>() / all.iter().map(|sums| sums[0]).sum::<f64>()
    });
    let mean_times_s: Vec<f64> = mean_times_s.collect();
    let of_camera = |camera: usize| {
        let at = |block: usize| {
            let [count, time_s, signal, variance] = blocks.get(block)?[camera];
            (count > 0.0).then(|| (time_s / count, signal / count, variance / (count * count)))
        };
        let mean = |block: usize| {
            let (time_s, signal, variance) = at(block)?;
            // CCDs are read at different times, so each mean is carried along its slope to a common one.
            let before = at(block.wrapping_sub(1)).unwrap_or((time_s, signal, 0.0));
            let after = at(block + 1).unwrap_or((time_s, signal, 0.0));
            let slope =
                if after.0 > before.0 { (after.1 - before.1) / (after.0 - before.0) } else { 0.0 };
            Some(Mean { signal: signal + slope * (mean_times_s[block] - time_s), variance })
        };
        (0..blocks.len()).map(mean).collect()
    };
    ((0..curves.len()).map(of_camera).collect(), follows)
}

/// The change from the block before, which a camera's slow drift hardly enters.
fn steps(means: &[Option<Mean>], follows: &[bool]) -> Vec<Option<Mean>> {
    let step = |block: usize| {
        let (before, now) = (means[follows[block].then(|| block - 1)?]?, means[block]?);
        Some(Mean { signal: now.signal - before.signal, variance: now.variance + before.variance })
    };
    (0..means.len()).map(step).collect()
}

/// For each camera, its scatter about the others over its quoted errors.
fn excess_noises(steps: &Table) -> Vec<f64> {
    // A camera's own steps hold the star's variation too, so they bound its noise from above.
    let own_ratio = |steps: &Vec<Option<Mean>>| {
        let terms = steps.iter().flatten().map(|it| (it.signal, it.variance, 0.0));
        significant_variance_ratio(&terms.collect::<Vec<_>>())
    };
    let bounds: Vec<f64> = steps.iter().map(own_ratio).collect();
    let mut ratios = bounds.clone();
    for _ in 0..ROUNDS {
        let weight = |camera: usize, step: &Mean| 1.0 / (ratios[camera] * step.variance);
        let mut totals = vec![(0.0, 0.0); steps.first().map_or(0, Vec::len)];
        for (camera, steps) in steps.iter().enumerate() {
            for (total, step) in totals.iter_mut().zip(steps).filter_map(|(a, b)| Some((a, (*b)?)))
            {
                let weight = weight(camera, &step);
                *total = (total.0 + weight, total.1 + weight * step.signal);
            }
        }
        let ratio = |(camera, steps): (usize, &Vec<Option<Mean>>)| {
            let residual = |(step, &(all, sum)): (&Option<Mean>, &(f64, f64))| {
                let (step, own) = step.map(|step| (step, weight(camera, &step)))?;
                let others = Some(all - own).filter(|&others| others > 1e-9 * all)?;
                Some((
                    step.signal - (sum - own * step.signal) / others,
                    step.variance,
                    1.0 / others,
                ))
            };
            let terms: Vec<_> = steps.iter().zip(&totals).filter_map(residual).collect();
            significant_variance_ratio(&terms).min(bounds[camera])
        };
        ratios = steps.iter().enumerate().map(ratio).collect();
    }
    ratios.into_iter().map(f64::sqrt).collect()
}

/// From residuals, each with its quoted variance and that of its reference: the true variance over
/// the quoted one, or 1 if chance explains the excess.
fn significant_variance_ratio(terms: &[(f64, f64, f64)]) -> f64 {
    if terms.len() < FEWEST_DIFFERENCES {
        return 1.0;
    }
    let size = |&(residual, quoted, _): &(f64, f64, f64)| residual.abs() / quoted.sqrt();
    let reach = CLIP_SIGMAS * SIGMA_PER_MAD * median_of(terms.iter().map(size), &mut Vec::new());
    let (mut count, mut squares, mut of_reference) = (0.0, 0.0, 0.0);
    for term in terms.iter().filter(|term| size(term) <= reach) {
        (count, squares, of_reference) =
            (count + 1.0, squares + size(term).powi(2), of_reference + term.2 / term.1);
    }
    // Neighbouring differences share a point, which gives their variance the relative error √(3 / n).
    let (ratio, error) =
        ((squares - of_reference) / count, (1.0 + of_reference / count) * f64::sqrt(3.0 / count));
    if ratio > 1.0 + SIGNIFICANCE * error { ratio } else { 1.0 }
}

/// For each camera that is to be dropped, how many times as far from the others it lies as is usual.
fn disagreements(table: &Table) -> Vec<Option<f64>> {
    let (blocks, mut scratch) = (table.first().map_or(0, Vec::len), Vec::new());
    let mut median = |block: usize| {
        let signals = table.iter().filter_map(|means| Some(means[block]?.signal));
        (signals.clone().count() >= FEWEST_TO_OUTVOTE).then(|| median_of(signals, &mut scratch))
    };
    let medians: Vec<_> = (0..blocks).map(&mut median).collect();
    // The rms about the median without a constant offset, and the rms that the errors predict.
    let departure = |means: &Vec<Option<Mean>>| {
        let pairs = means.iter().zip(&medians).filter_map(|(mean, median)| mean.zip(*median));
        let (residuals, variances): (Vec<f64>, Vec<f64>) =
            pairs.map(|(mean, median)| (mean.signal - median, mean.variance)).unzip();
        let count = Some(residuals.len()).filter(|&count| count >= FEWEST_DIFFERENCES)? as f64;
        let offset = residuals.iter().sum::<f64>() / count;
        let squares: f64 = residuals.iter().map(|it| (it - offset).powi(2)).sum();
        Some(((squares / count).sqrt(), (variances.iter().sum::<f64>() / count).sqrt()))
    };
    let departures: Vec<_> = table.iter().map(departure).collect();
    if departures.iter().flatten().count() < FEWEST_TO_OUTVOTE {
        return vec![None; table.len()];
    }
    let usual = median_of(departures.iter().flatten().map(|it| it.0), &mut scratch);
    let times_usual = |(found, quoted): (f64, f64)| found / usual.max(quoted);
    departures
        .into_iter()
        .map(|it| it.map(times_usual).filter(|&it| it > MOST_DISAGREEMENT))
        .collect()
}
