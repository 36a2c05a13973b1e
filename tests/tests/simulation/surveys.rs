//! Surveys follow a bright star that drifts, at a small cost or with a notice.

use std::ops::{ControlFlow, Range};

use platocam::Frame;
use platocam_config::{Destination, Written};
use platocam_tests::{END_OF_LIFE, NO_NOISE, Trial, assert_cut_out};

use crate::campaign::Finished;

const EXPOSURES: Range<u64> = 0..1024;

/// A target under the stock drift of 2″.
fn drifting() -> Trial {
    Trial::imagette()
        .star(3004.3, 1003.6, 11.0)
        .with(END_OF_LIFE)
        .with("Telescope/UseDrift = yes; Sky/SkyBackground/BackgroundValue = 160")
        .with("Platocam/SurveyInterval = 1024; ControlHDF5Content/WriteBadPixelMap = no")
        .exposures(EXPOSURES)
}

/// Every hundredth frame, and the number of surveys that all took.
fn some_frames(trial: &Trial, threads: usize) -> (Vec<Frame>, u64) {
    let (run, mut frames) = (trial.run().with_threads(threads).unwrap(), Vec::new());
    let keep = |frame: &Frame| {
        frames.extend((frame.exposure.number % 100 == 7).then(|| frame.clone()));
        Ok::<_, platocam::Error>(())
    };
    run.simulation().run(EXPOSURES, keep).unwrap();
    (frames, run.simulation().survey_report().count)
}

fn twentieth_of_noise_e(charge_e: f64) -> f64 {
    0.05 * (charge_e.max(0.0) + 50.2 * 50.2).sqrt()
}

fn notices(trial: &Trial) -> String {
    let destination = Destination::new(trial.path("surveys.hdf5")).with_overwrite(true);
    match trial.run().write(destination, |_| ControlFlow::Continue(())).unwrap() {
        Written::Whole { notices } => notices.join("\n"),
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_drifting_star_in_the_columns_is_followed_as_if_they_were_simulated_whole() {
    let trial = drifting().star(1500.0, 1004.2, 5.0).with(NO_NOISE);
    let (frames, surveys) = some_frames(&trial, 1);
    assert!(surveys < 50, "{surveys}");
    let whole = trial.window(0..4510, 1000..1008).run();
    let mut smearing_e = Vec::new();
    for frame in &frames {
        let number = frame.exposure.number;
        let (what, expected) = (number.to_string(), whole.simulation().frame(number).unwrap().maps);
        assert_cut_out(&what, &frame.maps.image, &expected.image, twentieth_of_noise_e);
        assert_cut_out(&what, &frame.maps.overscan, &expected.overscan, twentieth_of_noise_e);
        smearing_e.push(expected.overscan.get(4539, 1003).unwrap());
    }
    // The drift must show: no line in time would pass.
    assert!(smearing_e.windows(3).any(|it| (it[0] - 2.0 * it[1] + it[2]).abs() > 50.0));
    assert!(some_frames(&trial, 3).0 == frames, "threads change no bit");
    assert!(trial.run().simulation().frame(707).unwrap() == frames[7], "nor does a late start");
}

/// Compares some frames with those that have a survey of their own, and returns the surveys that all took.
fn surveys_to_follow(trial: &Trial) -> u64 {
    let trial = trial.with(NO_NOISE);
    let (run, oracle) = (trial.run(), trial.with("Platocam/SurveyInterval = 1").run());
    let compare = |frame: &Frame| {
        let number = frame.exposure.number;
        if number % 16 == 5 {
            let (what, expected) = (number.to_string(), oracle.simulation().frame(number)?.maps);
            assert_cut_out(&what, &frame.maps.image, &expected.image, twentieth_of_noise_e);
            assert_cut_out(&what, &frame.maps.overscan, &expected.overscan, twentieth_of_noise_e);
        }
        Ok::<_, platocam::Error>(())
    };
    run.simulation().run(EXPOSURES, compare).unwrap();
    run.simulation().survey_report().count
}

#[test]
fn the_end_of_a_drifting_trail_is_followed_with_few_surveys() {
    for (place, trial) in [
        ("across the window", drifting().star(3004.0, 1004.2, 6.0)),
        ("below it", drifting().star(2900.0, 1004.2, 5.0)),
        ("at the register", drifting().window(8..16, 1000..1008).star(2.0, 1004.2, 6.0)),
        ("below the overscan", drifting().star(4480.0, 1004.2, 6.0)),
        (
            "from above, without traps",
            drifting().star(3014.0, 1004.2, 6.0).with("CCD/IncludeCTIeffects = no"),
        ),
    ] {
        // A lattice has up to 100 points.
        let surveys = surveys_to_follow(&trial);
        assert!(surveys < 150, "{place}: {surveys}");
    }
}

#[test]
fn a_trail_that_outgrows_the_rows_of_its_replay_is_surveyed() {
    // It starts at its mean, and gets brighter by up to 0.8 magnitudes.
    let pulsating = "Platocam/Variability = [{ID: 2, Pulsations: [[2, 0.8, 3.1416]]}]";
    let surveys = surveys_to_follow(&drifting().star(2950.0, 1004.2, 5.0).with(pulsating));
    assert!(surveys > 150, "{surveys}");
}

#[test]
fn a_replayed_trail_has_the_same_bits_however_the_run_is_cut() {
    let trial = drifting().star(2990.0, 1004.2, 5.5);
    let (frames, _) = some_frames(&trial, 1);
    assert!(some_frames(&trial, 3).0 == frames, "threads change no bit");
    assert!(trial.run().simulation().frame(707).unwrap() == frames[7], "nor does a late start");
}

#[test]
fn a_run_that_surveys_make_slow_says_what_to_change() {
    let exact = drifting().with("Platocam/SurveyTolerance = 0").exposures(0..256);
    assert!(notices(&exact).contains("Raise Platocam/SurveyTolerance"));
}

#[test]
fn so_does_a_campaign_and_it_names_the_targets() {
    let notices = |tolerance: f64| {
        let text = format!(
            "Catalogue: stars.csv\nCameras: 1.1\nDays: 0.08\nConfiguration: {{Platocam: {{SurveyTolerance: {tolerance}}}}}"
        );
        let run = Finished::new(&text, &[("stars.csv", "id,ra,dec,mag\nslug,100,-52,11\n")]);
        run.plan.notices_of_tasks().concat()
    };
    let slow = notices(0.0);
    assert!(slow.contains("slug") && slow.contains("Raise Platocam/SurveyTolerance"), "{slow}");
    assert_eq!(notices(0.05), "");
}

#[test]
fn a_light_curve_is_the_same_whether_or_not_the_bias_maps_are_written() {
    for columns in [1000..1008, 2251..2259, 3000..3008] {
        let trial = Trial::imagette()
            .star(3004.3, columns.start as f64 + 3.6, 11.0)
            .window(3000..3008, columns)
            .with(
                "ControlHDF5Content = {WriteBiasMaps: no, WriteCosmics: no, WriteBadPixelMap: no}",
            )
            .with_photometry()
            .exposures(0..20);
        assert_eq!(trial.write(1).light_curve(1).unwrap().estimated_e, trial.light_curve());
    }
}
