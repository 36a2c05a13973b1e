//! The mean colours of dwarfs from M5 to B9, which link a temperature to the colour terms of
//! [`magnitudes`](crate::magnitudes).
//!
//! The values are from E. Mamajek's table, version 2022.04.16 (Pecaut & Mamajek 2013, ApJS 208, 9).
//! They are interpolated linearly, stay constant beyond the ends, and hold without reddening.

const TEMPERATURE_K: usize = 0;
const BP_MINUS_RP: usize = 1;
const V_MINUS_I: usize = 2;
const V_MINUS_G: usize = 3;

#[rustfmt::skip]
const SEQUENCE: [[f64; 4]; 17] = [
    [  3060.0,  3.350,  3.278,  1.700],
    [  3210.0,  2.940,  2.831,  1.400],
    [  3430.0,  2.500,  2.420,  1.100],
    [  3660.0,  2.090,  2.005,  0.820],
    [  3850.0,  1.840,  1.766,  0.700],
    [  4100.0,  1.700,  1.519,  0.580],
    [  4440.0,  1.430,  1.272,  0.440],
    [  4830.0,  1.210,  1.013,  0.320],
    [  5270.0,  0.983,  0.853,  0.227],
    [  5770.0,  0.823,  0.713,  0.165],
    [  6180.0,  0.694,  0.599,  0.150],
    [  6550.0,  0.587,  0.506,  0.110],
    [  7220.0,  0.377,  0.339,  0.060],
    [  8100.0,  0.194,  0.186,  0.015],
    [  8800.0,  0.068,  0.091,  0.000],
    [  9700.0, -0.037,  0.004, -0.015],
    [10_700.0, -0.120, -0.061, -0.018],
];

/// Gaia's `BP − RP` at an effective temperature.
pub fn bp_minus_rp(temperature_k: f64) -> f64 {
    look_up(BP_MINUS_RP, TEMPERATURE_K, temperature_k)
}

/// Johnson's V less Gaia's G at an effective temperature.
pub fn v_minus_g(temperature_k: f64) -> f64 {
    look_up(V_MINUS_G, TEMPERATURE_K, temperature_k)
}

/// The inverse of [`bp_minus_rp`].
pub fn temperature_k_of_bp_minus_rp(bp_minus_rp: f64) -> f64 {
    look_up(TEMPERATURE_K, BP_MINUS_RP, bp_minus_rp)
}

/// The effective temperature at a `V − I`, with Cousins' I.
pub fn temperature_k_of_v_minus_i(v_minus_i: f64) -> f64 {
    look_up(TEMPERATURE_K, V_MINUS_I, v_minus_i)
}

/// The column `wanted` where the column `known`, which rises or falls throughout, has `value`.
fn look_up(wanted: usize, known: usize, value: f64) -> f64 {
    let share = |pair: &[[f64; 4]]| (value - pair[0][known]) / (pair[1][known] - pair[0][known]);
    let last = &SEQUENCE[SEQUENCE.len() - 2..];
    let pair = SEQUENCE.windows(2).find(|pair| share(pair) <= 1.0).unwrap_or(last);
    pair[0][wanted] + share(pair).clamp(0.0, 1.0) * (pair[1][wanted] - pair[0][wanted])
}
