use std::f64::consts::{PI, SQRT_2, TAU};

use approx::assert_relative_eq;
use platocam_kernels::InstructionSet;
use platocam_testkit::statistics::{
    assert_consistent, assert_mean, assert_uncorrelated, assert_variance, mean, variance,
};
use platocam_variability::{
    AmplitudeLaw, Granulation, Mode, Oscillations, Passband, Signal, StarModel, passband_factor,
};
use rustfft::FftPlannerScalar;
use rustfft::num_complex::Complex64;

use crate::curve;

fn ppm(signal: &dyn Signal, cadence_s: f64, exposure_s: f64, len: usize) -> Vec<f64> {
    curve(signal, -1e5, cadence_s, exposure_s, len).iter().map(|flux| 1e6 * (flux - 1.0)).collect()
}

/// Frequency in µHz and one-sided density in ppm²/µHz, under a sine window against leakage.
fn periodogram(ppm: &[f64], cadence_s: f64) -> Vec<(f64, f64)> {
    let len = ppm.len() as f64;
    let tapered = |(n, x): (usize, &f64)| Complex64::from(x * SQRT_2 * (PI * n as f64 / len).sin());
    let mut bins: Vec<_> = ppm.iter().enumerate().map(tapered).collect();
    FftPlannerScalar::new().plan_fft_forward(ppm.len()).process(&mut bins);
    let bin_uhz = 1e6 / (len * cadence_s);
    let density = |k: usize| 2.0 * bins[k].norm_sqr() / (len * len * bin_uhz);
    (0..ppm.len() / 2).map(|k| (k as f64 * bin_uhz, density(k))).collect()
}

fn sinc_squared(frequency_uhz: f64, exposure_s: f64) -> f64 {
    let angle = PI * 1e-6 * frequency_uhz * exposure_s;
    (angle.sin() / angle).powi(2)
}

#[test]
fn the_suns_spectrum_gives_back_nu_max_and_delta_nu() {
    let (sun, cadence_s) = (StarModel::sun(), 50.0);
    let granulation = sun.granulation().unwrap();
    let spectrum =
        periodogram(&ppm(&sun.solar_like(0).unwrap(), cadence_s, 50.0, 1 << 19), cadence_s);
    let excess: Vec<(f64, f64)> = (spectrum.iter())
        .filter(|(nu, _)| (1500.0..4500.0).contains(nu))
        .map(|&(nu, p)| (nu, p / sinc_squared(nu, 50.0) - granulation.density_ppm2_per_uhz(nu)))
        .collect();
    let nu_max = excess.iter().map(|(nu, p)| nu * p).sum::<f64>()
        / excess.iter().map(|(_, p)| p).sum::<f64>();
    let coarse: Vec<f64> =
        excess.chunks(8).map(|bins| bins.iter().map(|bin| bin.1).sum()).collect();
    let bin_uhz = 8.0 * spectrum[1].0;
    let likeness = |lag: usize| coarse.iter().zip(&coarse[lag..]).map(|(a, b)| a * b).sum::<f64>();
    let lags = (90.0 / bin_uhz) as usize..(180.0 / bin_uhz) as usize;
    let delta_nu =
        bin_uhz * lags.max_by(|&a, &b| likeness(a).total_cmp(&likeness(b))).unwrap() as f64;
    println!("nu_max {nu_max:.0}, delta nu {delta_nu:.1}");
    assert_relative_eq!(nu_max, 3140.0, max_relative = 0.03);
    assert_relative_eq!(delta_nu, 134.9, max_relative = 0.03);
}

#[test]
fn the_suns_oscillations_have_the_published_rms_envelope_and_visibilities() {
    let (sun, oscillations) = (StarModel::sun(), StarModel::sun().oscillations().unwrap());
    let rms_ppm = variance(&ppm(&oscillations, 997.0, 0.0, 100_000)).sqrt();
    println!("oscillations: {rms_ppm:.2} ppm, {:.2} expected", oscillations.rms_ppm());
    // Jannsen et al. (2024).
    assert_relative_eq!(rms_ppm, 10.6, epsilon = 1.06);

    let weighted = |of: &dyn Fn(f64) -> f64| -> f64 {
        let term = |mode: &Mode| mode.amplitude_ppm().powi(2) * of(mode.frequency_uhz());
        oscillations.modes().iter().map(term).sum()
    };
    let sigma_uhz = (weighted(&|nu| (nu - 3140.0).powi(2)) / weighted(&|_| 1.0)).sqrt();
    // Mosser et al. (2012); a Gaussian is 2.355 σ wide at half maximum.
    assert_relative_eq!(2.355 * sigma_uhz, 789.0, max_relative = 0.01);

    // The comb samples the envelope finely, so each degree's total power is as its visibility.
    let power_of = |l: u32| -> f64 {
        let is_of =
            |mode: &&Mode| (1..40).any(|n| sun.mode_frequency_uhz(n, l) == mode.frequency_uhz());
        oscillations.modes().iter().filter(is_of).map(|mode| mode.amplitude_ppm().powi(2)).sum()
    };
    for (l, squared_visibility) in [(1, 1.5), (2, 0.5), (3, 0.05)] {
        assert_relative_eq!(power_of(l) / power_of(0), squared_visibility, max_relative = 0.005);
    }
    assert_eq!(sun.mode_of_degree(3000.0, 4).unwrap_err().parameter, "degree");
}

#[test]
fn the_papers_granulation_is_the_bolometric_one_times_a_factor_that_no_black_body_has() {
    let sun = StarModel::sun();
    let granulation = sun.with_passband_factor(1.33).unwrap().granulation().unwrap();
    // The standard error is 0.3 %.
    let rms_ppm = variance(&ppm(&granulation, 100.0, 0.0, 100_000)).sqrt();
    assert_relative_eq!(rms_ppm, 48.9, max_relative = 0.02);

    // A black body has that factor only at 470 nm, and less at any longer wavelength.
    let at = |nm: f64| {
        passband_factor(5777.0, &Passband::new([(nm - 0.1, 1.0), (nm + 0.1, 1.0)]).unwrap())
            .unwrap()
    };
    assert_relative_eq!(at(470.0), 1.33, max_relative = 0.003);
    // 0.9495 is from an integration in Python in steps of 1 nm.
    let in_band_ppm = sun.granulation().unwrap().rms_ppm();
    assert_relative_eq!(in_band_ppm, 0.9495 * SQRT_2 * 26.1, max_relative = 0.003);
}

#[test]
fn the_passband_factor_is_a_quarter_in_the_rayleigh_jeans_tail() {
    let factor = passband_factor(1e5, &Passband::new([(9e5, 1.0), (1e6, 1.0)]).unwrap()).unwrap();
    assert_relative_eq!(factor, 0.25, max_relative = 1e-4);
}

#[test]
fn the_sun_has_platosims_scaling_values() {
    let sun = StarModel::sun().with_passband_factor(1.0).unwrap();
    assert_eq!((sun.nu_max_uhz(), sun.delta_nu_uhz()), (3140.0, 134.9));
    let published = Granulation::new(&[(26.1, 782.0), (26.1, 2791.0)]).unwrap();
    for nu in [0.0, 1000.0, 5000.0] {
        let ours = sun.granulation().unwrap().density_ppm2_per_uhz(nu);
        assert_relative_eq!(ours, published.density_ppm2_per_uhz(nu), max_relative = 0.005);
    }
    assert_relative_eq!(sun.mode(3140.0).unwrap().amplitude_ppm(), 3.45, max_relative = 0.002);
}

#[test]
fn each_amplitude_law_scales_to_a_subgiant() {
    // At twice the Sun's radius: L = 4, nu_max = 1/4 and delta nu = 2^-1.5.
    let star = StarModel::new(1.0, 2.0, 5777.0).unwrap().with_passband_factor(1.0).unwrap();
    for (law, expected_ppm) in [
        (AmplitudeLaw::Corsaro2013, 13.81),
        (AmplitudeLaw::Kb1995Brown1991, 14.4),
        (AmplitudeLaw::KjeldsenBedding1995, 16.60),
        (AmplitudeLaw::Huber2011, 12.29),
        (AmplitudeLaw::Corsaro2013Huber2011, 14.08),
    ] {
        let mode = star.with_amplitude_law(law).mode(785.0).unwrap();
        assert_relative_eq!(mode.amplitude_ppm(), expected_ppm, max_relative = 0.001);
    }
}

#[test]
fn every_preset_star_and_a_giant_vary_by_about_their_rms() {
    let presets = StarModel::names().map(|name| StarModel::named(name).unwrap());
    for star in presets.chain([StarModel::new(1.2, 11.0, 4700.0).unwrap()]) {
        let rms_ppm =
            star.granulation().unwrap().rms_ppm().hypot(star.oscillations().unwrap().rms_ppm());
        let samples = ppm(&star.solar_like(0).unwrap(), 3.7e6 / star.nu_max_uhz(), 0.0, 2000);
        assert_variance(&samples, rms_ppm * rms_ppm);
    }
}

#[test]
fn granulation_has_its_spectrum_at_the_fast_cadence() {
    let granulation = Granulation::new(&[(30.0, 800.0), (20.0, 2800.0)]).unwrap();
    let spectrum = periodogram(&ppm(&granulation, 2.5, 2.3, 1 << 20), 2.5);
    for band in [1.0, 400.0, 1200.0, 3000.0, 8000.0, 20_000.0, 27_000.0].windows(2) {
        let expected = |nu: f64| {
            let term = |a: f64, b: f64| 2.0 * SQRT_2 / PI * a * a / b / (1.0 + (nu / b).powi(4));
            (term(30.0, 800.0) + term(20.0, 2800.0)) * sinc_squared(nu, 2.3)
        };
        // Under the window, every third bin is independent.
        let bins = spectrum.iter().step_by(3).filter(|(nu, _)| (band[0]..band[1]).contains(nu));
        assert_mean(&bins.map(|&(nu, p)| p / expected(nu)).collect::<Vec<_>>(), 1.0);
    }
}

#[test]
fn granulation_is_stationary_gaussian_and_new_for_each_seed() {
    let granulation = Granulation::new(&[(30.0, 1000.0)]).unwrap();
    let samples = ppm(&granulation, 4001.0, 0.0, 20_000);
    assert_mean(&samples, 0.0);
    assert_variance(&samples, 900.0);
    assert_mean(&samples.iter().map(|x| (x / 30.0).powi(4)).collect::<Vec<_>>(), 3.0);
    for lag in 1..20 {
        assert_uncorrelated(&samples[lag..], &samples[..samples.len() - lag]);
    }
    assert_uncorrelated(&samples, &ppm(&granulation.with_seed(1), 4001.0, 0.0, 20_000));
}

#[test]
fn the_flux_has_no_steps() {
    // Second differences have an rms of (2π dt)² √∫ν⁴P dν, and ν⁴P stays below (2√2/π) a² b³ up to 10 b.
    let samples = ppm(&Granulation::new(&[(30.0, 1000.0)]).unwrap(), 1.0, 0.0, 300_000);
    let rms_ppm = (TAU * 1e-3).powi(2) * 30.0 * (20.0 * SQRT_2 / PI).sqrt();
    assert!(samples.windows(3).all(|x| (x[0] - 2.0 * x[1] + x[2]).abs() < 7.0 * rms_ppm));
}

#[test]
fn a_mode_forgets_its_phase_in_its_lifetime() {
    let (frequency_uhz, width_uhz) = (1000.0, 4.0);
    let mode = Oscillations::new(&[Mode::new(frequency_uhz, width_uhz, SQRT_2).unwrap()]).unwrap();
    // Four samples to a period, for 6300 lifetimes of 80 periods.
    let samples = ppm(&mode, 250.0, 0.0, 2_000_000);
    let lifetimes = 250.0 * samples.len() as f64 * PI * 1e-6 * width_uhz;
    for lag in [0, 2, 160, 320, 642] {
        let products: Vec<f64> = samples.iter().zip(&samples[lag..]).map(|(a, b)| a * b).collect();
        let lag_us = 250e-6 * lag as f64;
        let expected = (-PI * width_uhz * lag_us).exp() * (TAU * frequency_uhz * lag_us).cos();
        assert_consistent("the covariance", mean(&products), expected, lifetimes.sqrt().recip());
    }
}

#[test]
fn noise_has_the_same_bits_with_every_instruction_set() {
    let fresh = || curve(&StarModel::sun().solar_like(5).unwrap(), 0.0, 1e4, 21.0, 50);
    let expected = fresh();
    InstructionSet::available().into_iter().for_each(|set| assert_eq!(set.force(fresh), expected));
}

#[test]
#[ignore = "needs the reference data: cargo xtask reference"]
fn the_suns_modes_are_those_of_bison() {
    let folder = std::env::var("PLATOCAM_REFERENCE").unwrap();
    let table = std::fs::read_to_string(format!("{folder}/data/solar_pmodes_bison.txt")).unwrap();
    let (sun, mut errors_uhz, mut worst_ratio) = (StarModel::sun(), Vec::new(), 1.0_f64);
    for line in table.lines().filter(|line| !line.starts_with('#')) {
        let row: Vec<f64> = line.split_whitespace().map(|word| word.parse().unwrap()).collect();
        if (row[2] - 3140.0).abs() < 6.0 * 134.9 {
            errors_uhz.push((sun.mode_frequency_uhz(row[1] as u32, row[0] as u32) - row[2]).abs());
            let ratio = sun.mode(row[2]).unwrap().width_uhz() / row[3].exp();
            worst_ratio = worst_ratio.max(ratio).max(1.0 / ratio);
        }
    }
    let worst_uhz = errors_uhz.iter().copied().fold(0.0, f64::max);
    println!("mean {:.2}, worst {worst_uhz:.2} µHz; widths {worst_ratio:.2}", mean(&errors_uhz));
    assert_eq!(errors_uhz.len(), 48);
    assert!(worst_uhz < 0.01 * 134.9 && worst_ratio < 1.5);
}
