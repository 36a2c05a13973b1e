//! Assertions whose tolerance is five standard errors of the estimator.
//!
//! Each fails by chance less than once in a million, so power comes from more samples and no seed
//! needs to be picked. Samples must be independent.

use statrs::distribution::{ChiSquared, ContinuousCDF};

/// How many standard errors an estimate may be off.
pub const SIGMAS: f64 = 5.0;

/// The chance that a normal variable lies beyond ±5σ.
const FALSE_ALARM: f64 = 5.7e-7;

/// The mean.
pub fn mean(samples: &[f64]) -> f64 {
    samples.iter().sum::<f64>() / samples.len() as f64
}

/// The unbiased variance.
pub fn variance(samples: &[f64]) -> f64 {
    central_sum(samples, 2) / (samples.len() as f64 - 1.0)
}

/// Pearson's correlation coefficient.
pub fn correlation(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len(), "samples must come in pairs");
    let (mean_a, mean_b) = (mean(a), mean(b));
    let product: f64 = a.iter().zip(b).map(|(a, b)| (a - mean_a) * (b - mean_b)).sum();
    product / (central_sum(a, 2) * central_sum(b, 2)).sqrt()
}

fn central_sum(samples: &[f64], power: i32) -> f64 {
    let mean = mean(samples);
    samples.iter().map(|x| (x - mean).powi(power)).sum()
}

/// Asserts that `estimate` lies within [`SIGMAS`] standard errors of `expected`.
#[track_caller]
pub fn assert_consistent(what: &str, estimate: f64, expected: f64, standard_error: f64) {
    let distance = (estimate - expected).abs();
    assert!(
        distance <= SIGMAS * standard_error,
        "{what} is {estimate}, {:.1}σ from {expected}",
        distance / standard_error
    );
}

/// Asserts that the samples have this mean.
#[track_caller]
pub fn assert_mean(samples: &[f64], expected: f64) {
    assert_consistent(
        "the mean",
        mean(samples),
        expected,
        (variance(samples) / samples.len() as f64).sqrt(),
    );
}

/// Asserts that the samples have this variance. Its standard error, `√((μ₄ − σ⁴) / n)`, holds for any
/// distribution.
#[track_caller]
pub fn assert_variance(samples: &[f64], expected: f64) {
    let (n, variance) = (samples.len() as f64, variance(samples));
    let standard_error = ((central_sum(samples, 4) / n - variance * variance) / n).sqrt();
    assert_consistent("the variance", variance, expected, standard_error);
}

/// Asserts that two series are uncorrelated.
#[track_caller]
pub fn assert_uncorrelated(a: &[f64], b: &[f64]) {
    assert_consistent("the correlation", correlation(a, b), 0.0, 1.0 / (a.len() as f64).sqrt());
}

/// Asserts by Pearson's χ² that `counts` were drawn with these `probabilities`, which sum to 1.
///
/// Neighbouring bins are joined until each expects 20 counts, for χ² to be the right distribution.
#[track_caller]
pub fn assert_histogram(counts: &[u64], probabilities: &[f64]) {
    const LEAST_EXPECTED: f64 = 20.0;
    assert_eq!(counts.len(), probabilities.len(), "one probability per bin");
    let total = counts.iter().sum::<u64>() as f64;
    let mut bins: Vec<(f64, f64)> = Vec::new();
    let mut left = total;
    for (&count, probability) in counts.iter().zip(probabilities) {
        match bins.last_mut() {
            Some(bin) if bin.1 < LEAST_EXPECTED || left < LEAST_EXPECTED => {
                *bin = (bin.0 + count as f64, bin.1 + total * probability)
            }
            _ => bins.push((count as f64, total * probability)),
        }
        left -= total * probability;
    }
    let chi_squared: f64 =
        bins.iter().map(|(seen, expected)| (seen - expected).powi(2) / expected).sum();
    let chance =
        ChiSquared::new(bins.len() as f64 - 1.0).expect("at least two bins").sf(chi_squared);
    assert!(
        chance > FALSE_ALARM,
        "χ² is {chi_squared:.1} for {} bins (p = {chance:e})",
        bins.len()
    );
}
