//! How the work is divided, between threads, in time or into bands, changes no bit.

use std::ops::Range;

use libm::sin;
use platocam::{Frame, MapKind};
use platocam_config::Measurement;
use platocam_tests::{END_OF_LIFE, NO_NOISE, Trial, assert_cut_out};

type Frames = Vec<(Frame, Vec<Measurement>)>;

/// A target, a neighbour and a saturated star in the same columns, with all that is random.
///
/// The saturated star is far off and the drift is small, so its trail is interpolated between surveys.
fn busy() -> Trial {
    Trial::imagette()
        .star(3004.3, 1003.6, 11.0)
        .star(3001.2, 1006.1, 13.0)
        .star(2000.0, 1005.5, 6.0)
        .with(END_OF_LIFE)
        .with("Telescope = {UseDrift: yes, DriftYawRms: 0.05, DriftPitchRms: 0.05}")
        .with("Sky/Cosmics/CosmicHitRate = 100; ControlHDF5Content/WriteBadPixelMap = no")
        .with("Platocam/HotPixels/Share = [0.1, 0.1]; Platocam/TelegraphPixels/Share = [0.1, 0.1]")
        .with_photometry()
}

#[track_caller]
fn assert_same(what: &str, found: &Frames, expected: &Frames) {
    assert_eq!(found.len(), expected.len(), "{what}");
    for ((frame, fluxes), (wanted, wanted_fluxes)) in found.iter().zip(expected) {
        let number = wanted.exposure.number;
        assert!(frame.maps == wanted.maps, "{what}: the pixels of exposure {number} differ");
        assert!(frame == wanted, "{what}: the truth of exposure {number} differs");
        assert_eq!(fluxes, wanted_fluxes, "{what}: exposure {number}");
    }
}

/// Compares one run on one thread with more threads, and with two runs that meet at each of `cuts`.
#[track_caller]
fn check(trial: &Trial, exposures: Range<u64>, cuts: &[u64]) -> Frames {
    let whole = trial.exposures(exposures.clone()).frames(1);
    assert!(whole[0].0.maps != whole[1].0.maps && whole[0].1[0].flux_e > 0.0);
    for threads in [2, 8] {
        let threaded = trial.exposures(exposures.clone()).frames(threads);
        assert_same(&format!("{threads} threads"), &threaded, &whole);
    }
    for &cut in cuts {
        let mut pieces = trial.exposures(exposures.start..cut).frames(1);
        pieces.extend(trial.exposures(cut..exposures.end).frames(2));
        assert_same(&format!("cut at {cut}"), &pieces, &whole);
    }
    whole
}

fn shaking(time_s: f64) -> [f64; 3] {
    [0.4 * sin(1.3 * time_s), 0.05 * sin(0.21 * time_s), 0.1 * sin(0.017 * time_s)]
}

#[test]
fn red_noise_jitter_and_drift_give_the_same_bits_however_a_run_is_split() {
    check(&busy(), 0..200, &[100]);
}

#[test]
fn jitter_from_a_file_gives_the_same_bits_however_a_run_is_split() {
    check(&busy().jitter_file(0.125, 40_200, shaking), 0..200, &[100]);
}

#[test]
fn a_run_may_be_cut_before_at_and_after_a_survey() {
    let trial = busy().jitter_file(1.0, 10_000, shaking).with("Platocam/SurveyInterval = 32");
    check(&trial, 50..80, &[63, 64, 65]);
}

#[test]
fn a_run_at_the_end_of_life_may_be_cut_anywhere() {
    let survey = 1385 * 4096;
    // So near a star fills the traps differently in each exposure, which takes many more surveys.
    let trial = busy().star(2950.0, 1003.5, 6.0).with("Telescope/DriftYawRms = 2");
    check(&trial, survey - 10..survey + 10, &[survey + 3]);
}

#[test]
fn a_late_run_has_the_masks_of_the_whole() {
    let trial = busy()
        .drift_file(10.0, 600, |time_s| [0.0, 0.005 * time_s, 0.0])
        .jitter_file(1.0, 6000, shaking)
        .with("Photometry/MaskUpdateInterval = 0.01; Platocam/SurveyInterval = 16");
    let mut photometer = trial.exposures(0..120).run().photometer();
    let [first, last] = [0, 119].map(|number| photometer.apertures(number).unwrap()[0].clone());
    assert_eq!(last.exposure, 105, "a review every 35 exposures is the first beyond 864 s");
    assert_ne!(first.mask, last.mask);
    check(&trial, 0..120, &[70, 90]);
}

#[test]
fn a_star_that_drifts_into_reach_appears_in_the_same_exposure_of_every_split() {
    // 20 pixels in 100 exposures, which brings in one of a ring of stars whichever way it goes.
    let mut trial = busy()
        .drift_file(10.0, 400, |time_s| [0.12 * time_s, 0.0, 0.0])
        .with("Platocam/SurveyInterval = 1; CCD/IncludeCTIeffects = no");
    for (row, column) in [(3026.0, 1004.0), (2982.0, 1004.0), (3004.0, 1026.0), (3004.0, 982.0)] {
        trial = trial.star(row, column, 10.0);
    }
    let frames = check(&trial, 0..100, &[37]);
    let ring = |frame: &Frame| frame.sources.iter().filter(|source| source.star >= 3).count();
    assert_eq!((ring(&frames[0].0), ring(&frames[99].0)), (0, 1));
}

#[test]
fn files_are_the_same_for_any_threads_and_cuts() {
    let trial = busy();
    let whole = trial.exposures(0..200).write(1);
    let frames = trial.exposures(0..200).frames(1);
    for (exposures, threads) in [(0..200, 8), (0..100, 2), (100..200, 1)] {
        let file = trial.exposures(exposures.clone()).write(threads);
        for number in exposures.clone().step_by(9) {
            for kind in MapKind::ALL {
                assert_eq!(file.map(kind, number), whole.map(kind, number));
            }
            assert_eq!(file.image(number).unwrap(), frames[number as usize].0.maps.image.view());
        }
        let expected = exposures.map(|number| frames[number as usize].1[0].flux_e);
        assert_eq!(file.light_curve(1).unwrap().estimated_e, expected.collect::<Vec<_>>());
    }
}

/// A window of a million pixels, which is cut into bands at columns 256, 512 and 768.
fn wide() -> Trial {
    Trial::defaults()
        .with("CCD/NumRows = 1060; CCD/NumColumns = 1040")
        .with(END_OF_LIFE)
        .window(0..1024, 0..1024)
        .exposures(0..1)
        .star(500.4, 255.8, 10.0)
        .star(470.0, 256.3, 6.0)
        .star(1040.0, 511.5, 7.0)
        .star(503.0, 514.0, 12.0)
}

#[test]
fn bands_give_the_same_bits_on_any_number_of_threads() {
    let trial = wide().with_photometry();
    assert_same("3 threads", &trial.frames(3), &trial.frames(1));
}

#[test]
fn bands_meet_without_a_seam() {
    // One automatic level for all pixels would be that of each window's own centre.
    let trial = wide().with(NO_NOISE).with("Sky/SkyBackground/UseConstantSkyBackground = no");
    let whole = trial.frame();
    assert_eq!(whole.sources.iter().filter(|source| source.star == 0).count(), 1);
    for columns in [252..260, 508..516, 1016..1024] {
        let part = trial.window(496..504, columns).frame().maps;
        assert_cut_out("image", &part.image, &whole.maps.image, |_| 1e-3);
        assert_cut_out("overscan", &part.overscan, &whole.maps.overscan, |_| 1e-3);
    }
}
