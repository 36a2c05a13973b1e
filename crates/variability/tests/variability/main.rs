//! The signals against closed forms, batman and the paper, and the effect against the laws.

mod activity;
mod effect;
mod parameters;
mod phase_curves;
mod solar_like;
mod transits;

use platocam_variability::{LimbDarkening, Signal};
use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..Config::default() }
}

fn solar_limb() -> LimbDarkening {
    LimbDarkening::quadratic(0.45, 0.2).unwrap()
}

fn curve(
    signal: &dyn Signal,
    start_s: f64,
    cadence_s: f64,
    exposure_s: f64,
    len: usize,
) -> Vec<f64> {
    let mut fluxes = vec![0.0; len];
    signal.light_curve(start_s, cadence_s, exposure_s, &mut fluxes);
    fluxes
}

/// The mean of `function` by the midpoint rule.
fn midpoint_mean(from: f64, to: f64, points: usize, function: impl Fn(f64) -> f64) -> f64 {
    let place = |n: usize| from + (to - from) * (n as f64 + 0.5) / points as f64;
    (0..points).map(|n| function(place(n))).sum::<f64>() / points as f64
}
