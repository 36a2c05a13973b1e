use platocam::units::DAY_S;

use crate::{PSF, mean, measure, target};

const EXPOSURES_PER_DAY: u64 = 3456;
/// Masks are reviewed every 14 days and one exposure.
const EXPOSURES_PER_MASK: u64 = 14 * EXPOSURES_PER_DAY + 1;

/// Follows a V = 10 star over 90 days and 1.3 pixels, in means of `count` exposures every `days`.
fn compare_methods(days: usize, count: u64) {
    // Traps grow in number and take 3000 ppm from both curves, which has nothing to do with drift.
    let trial = target(10.0)
        .with("Camera/IncludeAberrationCorrection = no; CCD/IncludeCTIeffects = no")
        .drift_file(DAY_S, 92, |time_s| {
            [15.4, 11.6, 0.0].map(|all| all * (time_s / (90.0 * DAY_S) - 0.5))
        })
        .exposures(0..90 * EXPOSURES_PER_DAY);
    let runs = [trial.run(), trial.with(PSF).run()];
    let [first, last] = [0, 90 * EXPOSURES_PER_DAY]
        .map(|number| runs[0].simulation().sources(number).unwrap().sources[0].pixel);
    let drift_px = libm::hypot(last.row - first.row, last.column - first.column);
    assert!((drift_px - 1.3).abs() < 0.05, "{drift_px}");

    // The lenses darken with age, which is no fault of the photometry.
    let level = |run, first: u64, count: u64| {
        let points = measure(run, first..first + count);
        mean(points.iter().map(|(point, _)| point.flux_e / point.input_photons))
    };
    let [mask_ppm, psf_ppm] = runs.each_ref().map(|run| {
        let firsts = (0..90).step_by(days).map(|day| day * EXPOSURES_PER_DAY);
        let mut levels: Vec<_> = firsts.map(|first| level(run, first, count)).collect();
        levels.sort_by(f64::total_cmp);
        1e6 * (levels[levels.len() - 1] / levels[0] - 1.0)
    });
    let [mask_jump_ppm, psf_jump_ppm] = runs.each_ref().map(|run| {
        let jump = |at: u64| level(run, at, count) / level(run, at - count, count) - 1.0;
        (1..=6).map(|update| 1e6 * jump(update * EXPOSURES_PER_MASK).abs()).fold(0.0, f64::max)
    });
    println!(
        "{drift_px:.2} pixels, means of {count}: range {mask_ppm:.0} ppm in masks, {psf_ppm:.0} ppm \
         fitted; largest jump {mask_jump_ppm:.0} and {psf_jump_ppm:.0} ppm"
    );
    assert!(mask_ppm > 10.0 * psf_ppm);
    assert!(mask_jump_ppm > 10.0 * psf_jump_ppm);
}

#[test]
fn masks_jump_and_psf_photometry_has_a_tenth_of_their_trend() {
    compare_methods(3, 512);
}

#[test]
#[ignore = "simulates two whole quarters"]
fn so_it_is_with_every_exposure_of_a_whole_quarter() {
    compare_methods(1, EXPOSURES_PER_DAY);
}
