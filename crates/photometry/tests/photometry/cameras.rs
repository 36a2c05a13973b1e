//! Merging cameras, against the weighted mean of known noises.

use platocam_kernels::Key;
use platocam_photometry::{CameraCurve, Flags, MergedCameras};

const POINTS: usize = 2000;
const ERROR: f64 = 1e-3;

/// It quotes `ERROR`, and has so many times that noise.
fn camera(seed: u64, excess: f64, flags: Flags, signal: impl Fn(f64) -> f64) -> CameraCurve {
    let mut rng = Key::new(seed).rng();
    let times_s: Vec<_> = (0..POINTS).map(|point| 600.0 * point as f64 + 300.0).collect();
    let noisy = |&time_s: &f64| 1.0 + signal(time_s) + excess * ERROR * rng.normal();
    let flux: Vec<_> = times_s.iter().map(noisy).collect();
    CameraCurve::new(&times_s, &flux, &[ERROR; POINTS], &[flags; POINTS], Some(1.0)).unwrap()
}

fn pulsation(time_s: f64) -> f64 {
    0.05 * libm::sin(time_s / 1500.0)
}

/// Five good cameras and the `sixth`; and the scatter about the pulsation.
fn merged_with(sixth: CameraCurve) -> (MergedCameras, f64) {
    let good = (0..5).map(|seed| camera(seed, 1.0, Flags::NONE, pulsation));
    let merged = MergedCameras::new(&Vec::from_iter(good.chain([sixth])), 600.0).unwrap();
    let residuals = merged.times_s.iter().zip(&merged.flux).map(|(&t, f)| f - 1.0 - pulsation(t));
    let scatter = (residuals.map(|it| it * it).sum::<f64>() / POINTS as f64).sqrt();
    (merged, scatter)
}

fn assert_is_that_of(scatter: f64, cameras: f64) {
    let ratio = scatter / (ERROR / cameras.sqrt());
    assert!((ratio - 1.0).abs() < 5.0 / (2.0 * POINTS as f64).sqrt(), "{ratio}");
}

#[test]
fn a_noisy_camera_weighs_by_its_scatter_and_the_stars_variation_is_no_noise() {
    let (merged, scatter) = merged_with(camera(5, 4.0, Flags::NONE, pulsation));
    assert_is_that_of(scatter, 5.0 + 1.0 / 16.0);
    assert!((merged.verdicts[5].excess_noise - 4.0).abs() < 0.6, "{:?}", merged.verdicts);
    assert!(merged.verdicts[..5].iter().all(|it| it.excess_noise < 1.2), "{:?}", merged.verdicts);
}

#[test]
fn a_camera_that_disagrees_is_dropped() {
    let wandering = |time_s: f64| pulsation(time_s) + 0.02 * libm::sin(time_s / 1e5);
    let (merged, scatter) = merged_with(camera(5, 1.0, Flags::NONE, wandering));
    let dropped = merged.verdicts.iter().map(|it| it.disagreement.is_some());
    assert_eq!(Vec::from_iter(dropped), [false, false, false, false, false, true]);
    assert_is_that_of(scatter, 5.0);
}

#[test]
fn unreliable_points_count_only_where_there_are_no_others() {
    let lossy = || camera(5, 1.0, Flags::LIGHT_LOST, |time_s| 0.98 * pulsation(time_s));
    let (merged, scatter) = merged_with(lossy());
    assert_is_that_of(scatter, 5.0);
    assert_eq!((merged.cameras[0], merged.flags[0]), (5, Flags::NONE));
    assert_eq!(MergedCameras::new(&[lossy()], 600.0).unwrap().flags, [Flags::LIGHT_LOST; POINTS]);
}
