//! Powers of two for the trap model, which spends most of its time on them.
//!
//! They take half the time of the general `exp` and `ln`: base 2 needs no careful reduction of the
//! argument, the caller keeps it in range, and the minimax polynomials are summed in short chains.

/// `2ˣ` for `|x| < 125`, with a relative error below 4·10⁻⁷.
#[inline(always)]
#[expect(clippy::approx_constant, reason = "a fitted coefficient, close to ln 2")]
pub(super) fn exp2(x: f32) -> f32 {
    // Adding this rounds to a whole number, and leaves that number in the lowest bits.
    const ROUNDER: f32 = 1.5 * (1u32 << 23) as f32;
    const C: [f32; 5] = [0.693_147_1, 0.240_223_51, 0.055_505_004, 0.009_666_245, 0.001_333_354];
    let shifted = x + ROUNDER;
    let rest = x - (shifted - ROUNDER);
    let square = rest * rest;
    let higher = (C[1] + C[2] * rest) + square * (C[3] + C[4] * rest);
    let power = (1.0 + C[0] * rest) + square * higher;
    f32::from_bits(power.to_bits().wrapping_add(shifted.to_bits() << 23))
}

/// `log₂ x` for positive `x` that are not subnormal, within 2·10⁻⁷ and the rounding of the result.
///
/// With `x = 2ⁿ m` and `m` within √2 of 1, `log₂ m` is an odd function of `s = (m − 1) / (m + 1)`.
#[inline(always)]
pub(super) fn log2(x: f32) -> f32 {
    const LOWEST: u32 = std::f32::consts::FRAC_1_SQRT_2.to_bits();
    const C: [f32; 3] = [2.885_391_2, 0.961_470_8, 0.598_975_8];
    let shifted = x.to_bits().wrapping_sub(LOWEST);
    let m = f32::from_bits((shifted & ((1 << 23) - 1)) + LOWEST);
    let s = (m - 1.0) / (m + 1.0);
    let square = s * s;
    (shifted as i32 >> 23) as f32 + (C[0] * s + (s * square) * (C[1] + C[2] * square))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_keep_their_stated_errors() {
        for step in -100_000..=100_000 {
            let x = step as f32 * 1.237e-3;
            let power = exp2(x);
            assert!((f64::from(power) / libm::exp2(x.into()) - 1.0).abs() < 4e-7, "{x}");
            let rounding = 0.5 * f64::from(f32::EPSILON * x.abs());
            let error = f64::from(log2(power)) - libm::log2(power.into());
            assert!(error.abs() < 2e-7 + rounding, "{x}");
        }
    }
}
