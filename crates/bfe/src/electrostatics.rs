//! The sideways push on an electron that drifts past a stored charge. Lengths are in pixels.
//!
//! Between grounded planes at `z = 0` and `z = d`, a point charge at height `h` has the potential
//! `Σ_n sin(nπh/d) sin(nπz/d) K₀(nπρ/d)`. Its radial field, integrated over `z`, keeps only odd `n`,
//! and for `h ≪ d` is proportional to `Σ n K₁(nπρ/d)`.

use std::f64::consts::PI;

use platocam_kernels::math::exp;

/// The mean push across a boundary whose middle lies `across` and `along` from the charge, up to a
/// constant factor.
pub(crate) fn boundary_shift(across: f64, along: f64, thickness: f64) -> f64 {
    const STEPS: u32 = 16;
    let simpson_term = |point: u32| {
        let weight = if point.is_multiple_of(STEPS) { 1 } else { 2 + 2 * (point % 2) };
        let along = along - 0.5 + f64::from(point) / f64::from(STEPS);
        let distance = (across * across + along * along).sqrt();
        f64::from(weight) * radial_push(PI * distance / thickness) * across / distance
    };
    (0..=STEPS).map(simpson_term).sum::<f64>() / f64::from(3 * STEPS)
}

/// `Σ_(n odd) n K₁(n x)`.
///
/// With `K₁(x) = ∫₀^∞ exp(−x cosh t) cosh t dt` and `y = exp(−x cosh t)`, the sum under the integral
/// is `y (1 + y²) / (1 − y²)²`. The trapezoidal rule converges exponentially on it.
fn radial_push(x: f64) -> f64 {
    let step = 0.25 / (1.0 + 0.1 * x).sqrt();
    let growth = exp(step);
    let (mut sum, mut weight, mut exp_t) = (0.0, 0.5, 1.0);
    loop {
        let cosh_t = 0.5 * (exp_t + 1.0 / exp_t);
        if x * (cosh_t - 1.0) > 30.0 {
            return sum * step;
        }
        let y = exp(-x * cosh_t);
        sum += weight * cosh_t * y * (1.0 + y * y) / ((1.0 - y * y) * (1.0 - y * y));
        (weight, exp_t) = (1.0, exp_t * growth);
    }
}
