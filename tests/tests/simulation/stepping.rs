//! A stepper gives the frames of a run that knew the future.

use platocam::jitter::Jitter;
use platocam::{Area, Series, Stepper};
use platocam_tests::{END_OF_LIFE, Trial};

/// With a saturated star in the window's columns, whose trail follows the attitude.
fn scene() -> Trial {
    Trial::imagette()
        .star(3004.3, 1003.6, 11.0)
        .star(2900.0, 1005.5, 6.0)
        .with(END_OF_LIFE)
        .with("Platform/UseJitter = no; Platocam/SurveyInterval = 1")
        .with("Sky/SkyBackground/BackgroundValue = 200")
}

#[test]
fn each_attitude_gives_the_frame_of_a_run_with_that_jitter() {
    let run = scene().run();
    let mut stepper = Stepper::new(run.simulation(), 40).unwrap();
    assert!(stepper.step().unwrap() == run.simulation().frame(40).unwrap());
    // The second moves the stars by four pixels, which needs a new chart.
    for (number, angles_arcsec) in (41..).zip([[3.0, -2.0, 0.0], [60.0, 10.0, 99.0], [0.5; 3]]) {
        stepper.set_attitude_arcsec(angles_arcsec).unwrap();
        let held = Series::new("held", vec![0.0, 1e6], vec![angles_arcsec; 2]).unwrap();
        let pipeline = run.simulation().pipeline().clone().with(Jitter::from_series(held).unwrap());
        let (setup, stars) = (*run.simulation().setup(), run.simulation().stars().clone());
        let knowing = platocam::Simulation::new(pipeline, setup, stars).unwrap();
        let expected = knowing.with_survey_interval(1).unwrap().frame(number).unwrap();
        let frame = stepper.step().unwrap();
        assert!(frame.maps == expected.maps, "exposure {number}");
        assert!(frame.maps != run.simulation().frame(number).unwrap().maps);
    }
}

#[test]
fn a_moved_window_is_that_of_a_run_there() {
    let mut stepper = Stepper::new(scene().run().simulation(), 0).unwrap();
    stepper.step().unwrap();
    stepper.set_window(Area::new(2998..3010, 1001..1006)).unwrap();
    let there = scene().window(2998..3010, 1001..1006).run();
    assert!(stepper.step().unwrap().maps == there.simulation().frame(1).unwrap().maps);
}

#[test]
fn a_refusal_or_a_failed_step_leaves_the_stepper_where_it_was() {
    let run = scene().run();
    let mut stepper = Stepper::new(run.simulation(), 7).unwrap();
    assert!(stepper.set_attitude_arcsec([f64::NAN, 0.0, 0.0]).is_err());
    assert!(stepper.set_window(Area::new(4505..4513, 0..8)).is_err());
    assert!(stepper.steer(platocam::photon_noise::PhotonNoise::default()).is_err());
    let short = Series::new("short", vec![0.0, 10.0], vec![[0.0; 3]; 2]).unwrap();
    stepper.steer(Jitter::from_series(short).unwrap()).unwrap();
    assert!(stepper.step().unwrap_err().to_string().contains("short"));
    stepper.set_attitude_arcsec([0.0; 3]).unwrap();
    assert!(stepper.step().unwrap().maps == run.simulation().frame(7).unwrap().maps);
}
