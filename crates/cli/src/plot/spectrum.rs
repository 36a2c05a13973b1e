//! The Fourier transform of a light curve that may have gaps, and points off its cadence.

use std::f64::consts::TAU;

use platocam_config::ConfigError;
use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;

use crate::Outcome;

const MOST_STEPS: f64 = 1e8;
/// Between frequencies this much closer than independent ones, a peak loses at most 0.7 %.
const OVERSAMPLING: usize = 8;
/// A longer curve is oversampled less, for the sake of memory.
const MOST_OVERSAMPLED_STEPS: usize = 1 << 25;
/// The share of a point's value that may be lost for lying off the grid.
const TOLERANCE: f64 = 1e-4;

/// The usual time between two points. A bin that a gap cuts short lies closer to its neighbour, so
/// the shortest time would be far too short.
pub fn cadence_s(points: &[(f64, f64)]) -> f64 {
    let mut steps_s: Vec<f64> = points.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
    steps_s.sort_unstable_by(f64::total_cmp);
    steps_s.get(steps_s.len().saturating_sub(1) / 2).copied().unwrap_or(f64::INFINITY)
}

/// Frequency in µHz and one-sided density. White noise has the same level with gaps as without.
pub fn power_density(points: &[(f64, f64)]) -> Outcome<Vec<(f64, f64)>> {
    let per_microhertz = 2e-6 * cadence_s(points) / points.len() as f64;
    let density = |(hertz, sum): (f64, f64)| (1e6 * hertz, per_microhertz * sum * sum);
    Ok(transform(points, 1)?.into_iter().map(density).collect())
}

/// Frequency in Hz, and the amplitude of a sine of that frequency.
pub fn amplitudes(points: &[(f64, f64)]) -> Outcome<Vec<(f64, f64)>> {
    let amplitude = |(hertz, sum): (f64, f64)| (hertz, 2.0 * sum / points.len() as f64);
    Ok(transform(points, OVERSAMPLING)?.into_iter().map(amplitude).collect())
}

/// Frequencies in Hz below Nyquist's, each with `|Σ (y − ȳ) exp(−2πi ν t)|` over the points.
///
/// A point lies at `n + δ` cadences, with `|δ| ≤ ½`. The factor `exp(−2πi ν δ)` is a power series in
/// `δ`, so the sum is a series of FFTs, those of `y δᵐ`. A regular curve needs only the first.
fn transform(points: &[(f64, f64)], oversampling: usize) -> Outcome<Vec<(f64, f64)>> {
    let cadence_s = cadence_s(points);
    let place = |point: &(f64, f64)| (point.0 - points[0].0) / cadence_s;
    let steps = points.last().map_or(0.0, place).round() + 1.0;
    if points.len() < 4 || !(3.0..=MOST_STEPS).contains(&steps) {
        return Err(ConfigError::bad_input(format!(
            "a spectrum needs at least 4 points, which span at most {MOST_STEPS} times their cadence"
        )));
    }
    let steps = steps as usize;
    let length = steps * oversampling.min(MOST_OVERSAMPLED_STEPS / steps).max(1);
    let mean = points.iter().map(|point| point.1).sum::<f64>() / points.len() as f64;
    let offset = |point: &(f64, f64)| place(point) - place(point).round();
    let most_phase_rad =
        points.iter().map(|point| 0.5 * TAU * offset(point).abs()).fold(0.0, f64::max);

    let fft = FftPlanner::new().plan_fft_forward(length);
    let mut sums = vec![Complex64::ZERO; length.div_ceil(2)];
    let (mut power, mut factorial) = (0, 1.0);
    while most_phase_rad.powi(power) / factorial > TOLERANCE {
        let mut grid = vec![Complex64::ZERO; length];
        for point in points {
            grid[place(point).round() as usize].re += (point.1 - mean) * offset(point).powi(power);
        }
        fft.process(&mut grid);
        for (k, (sum, term)) in sums.iter_mut().zip(grid).enumerate() {
            let per_step = Complex64::new(0.0, -TAU * k as f64 / length as f64);
            *sum += term * per_step.powi(power) / factorial;
        }
        power += 1;
        factorial *= f64::from(power);
    }
    let hertz = |k: usize| k as f64 / (length as f64 * cadence_s);
    Ok(sums.iter().enumerate().skip(1).map(|(k, sum)| (hertz(k), sum.norm())).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Bins of 600 s, with gaps that cut the bins at their edges short, and a grid that shifts at each.
    fn times_with_gaps_s() -> impl Iterator<Item = f64> {
        (0..6000_u32).filter(|n| n % 1500 < 1300).map(|n| {
            let shortened_s = match n % 1500 {
                0 => 287.5,
                1299 => -275.0,
                _ => 0.0,
            };
            600.0 * f64::from(n) + 170.0 * f64::from(n / 1500) + shortened_s
        })
    }

    #[test]
    fn a_sine_has_half_its_squared_amplitude_at_its_frequency() {
        // 100 ppm at 2000 µHz: 50 whole cycles.
        let point = |n: u32| (25.0 * f64::from(n), 100.0 * (TAU * f64::from(n) / 20.0).sin());
        let density = power_density(&Vec::from_iter((0..1000).map(point))).unwrap();
        let (microhertz, peak) = density[49];
        assert!((microhertz - 2000.0).abs() < 1e-9);
        assert!((peak * density[0].0 - 5000.0).abs() < 1e-6);
    }

    #[test]
    fn white_noise_with_gaps_is_flat_and_ends_at_nyquist() {
        let mut rng = platocam_kernels::Key::new(0).rng();
        let points: Vec<_> =
            times_with_gaps_s().map(|time_s| (time_s, 30.0 * rng.normal())).collect();
        let density = power_density(&points).unwrap();
        assert!((832.0..1e6 / 1200.0).contains(&density[density.len() - 1].0));
        let level = 2e-6 * 600.0 * 30.0 * 30.0;
        for band in density.chunks_exact(density.len() / 5) {
            let mean = band.iter().map(|bin| bin.1).sum::<f64>() / band.len() as f64;
            // Each bin scatters by its own level, and the gaps leave 13 of 15 independent.
            assert!((mean / level - 1.0).abs() < 5.0 / (band.len() as f64 * 13.0 / 15.0).sqrt());
        }
        // Of 3000 exponential draws, one passes 22 times the mean once in a million tries.
        assert!(density.iter().all(|bin| bin.1 < 22.0 * level));
    }

    #[test]
    fn a_sine_with_gaps_has_its_amplitude_at_any_frequency() {
        for hertz in [1.234e-5, 3.21e-4, 8.1e-4] {
            let sine = |time_s: f64| (time_s, 100.0 * (TAU * hertz * time_s).sin());
            let amplitudes = amplitudes(&Vec::from_iter(times_with_gaps_s().map(sine))).unwrap();
            let peak = amplitudes.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
            assert!((peak.0 - hertz).abs() < amplitudes[0].0, "{peak:?}");
            // 0.7 % between frequencies, and as much from the line's image at −ν through the gaps.
            assert!((peak.1 - 100.0).abs() < 1.5, "{peak:?}");
        }
    }
}
