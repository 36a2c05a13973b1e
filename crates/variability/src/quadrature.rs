//! Gauss–Legendre quadrature.

use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::signal::is_interval;

/// The nodes and weights of the rule with `N` points on [0, 1]. `N` is at least 2.
pub fn gauss_legendre<const N: usize>() -> [(f64, f64); N] {
    std::array::from_fn(|index| {
        let mut x = libm::cos(PI * (index as f64 + 0.75) / (N as f64 + 0.5));
        let mut slope = 0.0;
        for _ in 0..6 {
            let (mut before, mut legendre) = (1.0, x);
            for n in (2..=N).map(|n| n as f64) {
                (before, legendre) =
                    (legendre, ((2.0 * n - 1.0) * x * legendre - (n - 1.0) * before) / n);
            }
            slope = N as f64 * (before - x * legendre) / (1.0 - x * x);
            x -= legendre / slope;
        }
        (0.5 * (1.0 - x), 1.0 / ((1.0 - x * x) * slope * slope))
    })
}

/// The mean of a function over an interval, from four points in each step of at most `step_s`.
#[inline(always)]
pub fn mean_in_steps(
    from_s: f64,
    to_s: f64,
    step_s: f64,
    values_at: impl Fn([f64; 4]) -> [f64; 4],
) -> f64 {
    const MOST_STEPS: usize = 1 << 28;
    static RULE: LazyLock<[(f64, f64); 4]> = LazyLock::new(gauss_legendre);
    let steps = ((to_s - from_s) / step_s) as usize;
    if !is_interval(from_s, to_s) || steps >= MOST_STEPS {
        return f64::NAN;
    }
    let (rule, count) = (*RULE, (steps + 1) as f64);
    let width_s = (to_s - from_s) / count;
    let mut sum = 0.0;
    for step in 0..=steps {
        let values = values_at(rule.map(|(node, _)| from_s + (step as f64 + node) * width_s));
        sum += values.iter().zip(rule).map(|(value, (_, weight))| value * weight).sum::<f64>();
    }
    sum / count
}
