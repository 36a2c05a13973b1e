use approx::assert_abs_diff_eq;
use platocam_kernels::Key;
use platocam_photometry::{Biweight, Merger, level_jumps, nsr_in_one_hour_ppm};
use platocam_testkit::statistics::{assert_consistent, assert_mean, assert_variance};

fn times_s(len: usize) -> Vec<f64> {
    (0..len).map(|i| 25.0 * i as f64).collect()
}

#[test]
fn jumps_go_and_the_trend_stays() {
    let (times, truth) = (times_s(3000), |t: f64| 1e5 - 0.01 * t);
    let share = |t: f64| [1.0, 1.02, 0.97][(t / 25_000.0) as usize];
    let mut flux: Vec<_> = times.iter().map(|&t| truth(t) * share(t)).collect();
    flux[1003] += 4000.0;
    let factors = level_jumps(&times, &mut flux, &[25_000.0, 50_000.0, 1e6], 5000.0).unwrap();
    assert_abs_diff_eq!(factors[..], [1.0 / 1.02, 1.0 / 0.97, 1.0 / 0.97], epsilon = 1e-9);
    assert_abs_diff_eq!(flux[2999], truth(times[2999]), epsilon = 1e-4);
}

#[test]
fn the_biweight_follows_a_slope_across_gaps_and_spares_a_transit() {
    let (mut times, mut rng) = (times_s(6000), Key::new(1).rng());
    times[4000..].iter_mut().for_each(|t| *t += 1e5);
    let truth = |i: usize| if i < 4000 { 1.0 + 2e-8 * i as f64 } else { 1.1 };
    let mut flux: Vec<_> = (0..6000).map(|i| truth(i) + 1e-4 * rng.normal()).collect();
    flux[2000..2080].iter_mut().for_each(|flux| *flux -= 0.01);
    flux[77] = f64::NAN;
    let filter = Biweight::new(400.0 * 25.0).unwrap();
    let [fast, exact] =
        [filter, filter.with_every_point()].map(|f| f.trend(&times, &flux).unwrap());
    assert!(fast[77].is_nan());
    for i in (0..6000).filter(|&i| i != 77) {
        // At least 200 points, with an efficiency of 0.87.
        assert_consistent("the trend", fast[i], truth(i), 1e-4 / (0.87 * 200.0_f64).sqrt());
        // Between nodes the exact trend is a Brownian bridge over 2 × 12 points.
        assert_consistent(
            "the fast trend",
            fast[i],
            exact[i],
            1e-4 * (6.0 / 0.87_f64).sqrt() / 200.0,
        );
    }
    assert!(filter.trend(&[1.0, 0.0], &[1.0, 1.0]).is_err());
    assert_eq!(filter.trend(&[0.0, 0.0], &[2.0, 2.0]).unwrap(), [2.0, 2.0]);
}

#[test]
fn merged_cameras_have_the_noise_of_their_weighted_mean() {
    let (mut halves, mut rng) = ([(); 2].map(|()| Merger::new(25.0).unwrap()), Key::new(2).rng());
    let sigmas = [1e-3, 2e-3, 1.5e-3, 4e-3];
    for (camera, sigma) in sigmas.into_iter().enumerate() {
        for quarter in 0..2 {
            let level = 1e5 * (1.0 + camera as f64 + 0.3 * quarter as f64);
            let start_s = 6.25 * camera as f64 + 1e7 * quarter as f64;
            let times: Vec<_> = times_s(4000).iter().map(|t| t + start_s).collect();
            let flux: Vec<_> = times.iter().map(|_| level * (1.0 + sigma * rng.normal())).collect();
            let found = halves[camera % 2].add(&times, &flux, &[level * sigma; 4000]).unwrap();
            assert_consistent("the level", found, level, level * sigma / 60.0);
        }
    }
    let [mut merger, other] = halves;
    merger.absorb(&other).unwrap();
    let (curve, weight) = (merger.curve(), sigmas.iter().map(|s| 1.0 / (s * s)).sum::<f64>());
    assert_eq!(curve.flux.len(), 8000);
    assert_mean(&curve.flux, 1.0);
    assert_variance(&curve.flux, 1.0 / weight);
    assert_abs_diff_eq!(curve.errors[5] * weight.sqrt(), 1.0, epsilon = 1e-3);
    let delay_s: f64 = (0..4).map(|i| 6.25 * i as f64 / (sigmas[i] * sigmas[i] * weight)).sum();
    assert_abs_diff_eq!(curve.times_s[4001], 1e7 + 25.0 + delay_s, epsilon = 0.01);
}

#[test]
fn white_noise_falls_twelvefold_in_an_hour_despite_gaps_and_a_trend() {
    let (mut times, mut rng) = (times_s(144 * 2000), Key::new(3).rng());
    times.retain(|t| t % 1e5 < 9e4);
    let flux: Vec<_> = times.iter().map(|t| 1.0 + 1e-9 * t + 1.2e-3 * rng.normal()).collect();
    let nsr_ppm = nsr_in_one_hour_ppm(&times, &flux).unwrap().unwrap();
    // Overlapping differences of n hours give a relative error of √(3 / 4n).
    assert_consistent("the NSR", nsr_ppm, 100.0 / 1.0036, 100.0 * (0.75 / 1700.0_f64).sqrt());
    assert_eq!(nsr_in_one_hour_ppm(&times[..100], &flux[..100]).unwrap(), None);
}
