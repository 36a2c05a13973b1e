//! `exp` and `ln` without branches or tables, which a loop can vectorise.
//!
//! They use only the basic operations of IEEE 754, so their bits are the same on every processor.

/// `c₀ + c₁x + c₂x² + …`
#[inline(always)]
pub fn polynomial<const N: usize>(x: f64, coefficients: [f64; N]) -> f64 {
    let mut sum = coefficients[N - 1];
    for index in (0..N - 1).rev() {
        sum = sum * x + coefficients[index];
    }
    sum
}

/// [`polynomial`] in single precision.
#[inline(always)]
pub fn polynomial_f32<const N: usize>(x: f32, coefficients: [f32; N]) -> f32 {
    let mut sum = coefficients[N - 1];
    for index in (0..N - 1).rev() {
        sum = sum * x + coefficients[index];
    }
    sum
}

/// ln 2 in two parts; the first has so few bits that its product with an exponent is exact.
const LN_2_PARTS: (f64, f64) = (0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10);
const LN_2_PARTS_F32: (f32, f32) = (355.0 / 512.0, -2.121_944_4e-4);

const fn inverse_factorials<const N: usize>() -> [f64; N] {
    let (mut terms, mut n) = ([1.0; N], 1);
    while n < N {
        terms[n] = terms[n - 1] / n as f64;
        n += 1;
    }
    terms
}

/// `eˣ` with a relative error below 10⁻¹⁵. `x` is clamped to ±708.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    // Adding this rounds to a whole number, and leaves that number in the lowest bits.
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    let x = x.clamp(-708.0, 708.0);
    let shifted = x * std::f64::consts::LOG2_E + ROUNDER;
    let n = shifted - ROUNDER;
    let rest = (x - n * LN_2_PARTS.0) - n * LN_2_PARTS.1;
    polynomial(rest, const { inverse_factorials::<13>() })
        * f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

/// `eˣ` with a relative error below 3·10⁻⁷. `x` is clamped to ±87.
#[inline(always)]
pub fn exp_f32(x: f32) -> f32 {
    const ROUNDER: f32 = 1.5 * (1u32 << 23) as f32;
    const TAYLOR: [f32; 7] = [1.0, 1.0, 0.5, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0];
    let x = x.clamp(-87.0, 87.0);
    let shifted = x * std::f32::consts::LOG2_E + ROUNDER;
    let n = shifted - ROUNDER;
    let rest = (x - n * LN_2_PARTS_F32.0) - n * LN_2_PARTS_F32.1;
    polynomial_f32(rest, TAYLOR) * f32::from_bits(shifted.to_bits().wrapping_add(127) << 23)
}

/// `ln x` with a relative error below 10⁻¹⁵, for positive `x` that are not subnormal.
///
/// With `x = 2ⁿ m` and `m` within √2 of 1, `ln m = 2 artanh s` for `s = (m − 1) / (m + 1)`.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    const ARTANH: [f64; 10] = {
        let (mut terms, mut n) = ([0.0; 10], 0);
        while n < 10 {
            terms[n] = 2.0 / (2 * n + 1) as f64;
            n += 1;
        }
        terms
    };
    const LOWEST: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    const TWO_TO_52: f64 = (1u64 << 52) as f64;
    let shifted = x.to_bits().wrapping_add(1f64.to_bits() - LOWEST);
    // The exponent goes through the mantissa of 2⁵², as AVX2 cannot convert 64-bit integers.
    let n = f64::from_bits(TWO_TO_52.to_bits() | shifted >> 52) - (TWO_TO_52 + 1023.0);
    let m = f64::from_bits((shifted & ((1 << 52) - 1)) + LOWEST);
    let s = (m - 1.0) / (m + 1.0);
    n * std::f64::consts::LN_2 + s * polynomial(s * s, ARTANH)
}

/// [`ln`] with a relative error below 3·10⁻⁷.
#[inline(always)]
pub fn ln_f32(x: f32) -> f32 {
    let (of_exponent, s) = ln_parts_f32(x);
    ln_of_parts_f32(of_exponent, s)
}

/// The first half of [`ln_f32`]: `a` and a small `s`, for which `ln x = a + 2 artanh s`.
#[inline(always)]
pub(crate) fn ln_parts_f32(x: f32) -> (f32, f32) {
    const LOWEST: u32 = std::f32::consts::FRAC_1_SQRT_2.to_bits();
    let shifted = x.to_bits().wrapping_sub(LOWEST);
    let n = (shifted as i32 >> 23) as f32;
    let m = f32::from_bits((shifted & ((1 << 23) - 1)) + LOWEST);
    (n * std::f32::consts::LN_2, (m - 1.0) / (m + 1.0))
}

/// The second half of [`ln_f32`].
#[inline(always)]
pub(crate) fn ln_of_parts_f32(of_exponent: f32, s: f32) -> f32 {
    const ARTANH: [f32; 4] = [2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0];
    of_exponent + s * polynomial_f32(s * s, ARTANH)
}
