//! Photometry follows the pipeline that makes the frames.

use std::error::Error;

use approx::assert_relative_eq;
use platocam::gains::Digitiser;
use platocam::{Area, Pipeline, Simulation, Stage, Stepper};
use platocam_config::{ConfigError, Run};
use platocam_tests::{NO_NOISE, Trial};

use crate::effects::{HALF_QUANTUM_EFFICIENCY, Own, converter, grey_filter, on_image};

fn faint_star() -> Trial {
    Trial::imagette().star(3004.3, 1004.4, 13.0).with_photometry().with(NO_NOISE).exposures(0..4)
}

fn with_effect(trial: &Trial, effect: Own) -> Run {
    trial.run().with_pipeline("a test", move |it| Ok(it.with(effect.clone()))).unwrap()
}

fn flux_e(run: &Run) -> Vec<f64> {
    run.instrument().light_curves(run.exposures()).unwrap().remove(0).flux_e
}

#[test]
fn a_grey_filter_gives_the_flux_of_half_the_quantum_efficiency() {
    for options in ["Method = Mask", "Method = PSF", "MaskPSF = Inverted"] {
        let trial = faint_star().with(format!("Platocam/Photometry/{options}"));
        let halved =
            format!("CCD/QuantumEfficiency/MeanQuantumEfficiency = {HALF_QUANTUM_EFFICIENCY}");
        let expected_e = trial.with(halved).light_curve();
        // The last comes after smearing, and leaves the overscan as it is.
        for stage in [Stage::Photons, Stage::Conversion, Stage::ExpectedElectrons] {
            for (found_e, expected_e) in
                flux_e(&with_effect(&trial, grey_filter(stage))).iter().zip(&expected_e)
            {
                assert!(
                    (found_e / expected_e - 1.0).abs() < 1e-4,
                    "{options}, {stage:?}: {found_e}, {expected_e}"
                );
            }
        }
    }
}

#[test]
fn a_filter_that_changes_in_time_dims_the_star_and_not_the_subtraction_of_the_sky() {
    let trial = faint_star()
        .with("CCD/IncludeBFE = no; Platform/UseJitter = no; CCD/IncludeFlatfield = no");
    let flickering =
        on_image(Stage::Conversion, |light, number, _| light / (1 + number % 2) as f64);
    // A survey on the grid of 4096 exposures would miss the flicker in the smearing.
    let flux_e = flux_e(&with_effect(&trial.with("Platocam/SurveyInterval = 1"), flickering));
    assert_relative_eq!(flux_e[1] / flux_e[0], 0.5, max_relative = 1e-4);
}

#[test]
fn a_glow_of_one_s_own_is_subtracted_as_sky() {
    let trial = faint_star().with("CCD/IncludeBFE = no; CCD/IncludeFlatfield = no");
    let run = with_effect(&trial, on_image(Stage::Photons, |light, _, _| light + 20_000.0));
    let budget = run.photometer().apertures(0).unwrap()[0].budget;
    assert_relative_eq!(flux_e(&run)[0], budget.target_e, max_relative = 1e-4);
    assert!(budget.target_e < trial.light_curve()[0] * 1.001);
}

#[test]
fn a_fit_takes_one_s_own_pattern_for_flat_field() {
    let trial = faint_star().with("Platocam/Photometry/Method = PSF");
    let weak = on_image(
        Stage::Conversion,
        |light, _, column| if column == 1004 { 0.7 * light } else { light },
    );
    // The star is in the weak column, so without that it would lose a fifth.
    assert_relative_eq!(
        flux_e(&with_effect(&trial, weak))[0],
        trial.light_curve()[0],
        max_relative = 0.003
    );
}

#[test]
fn frames_of_another_pipeline_are_refused_and_equal_ones_are_measured() {
    let run = faint_star().run();
    let ours = run.simulation();
    let frame_of = |pipeline: Pipeline| {
        Simulation::new(pipeline, *ours.setup(), ours.stars().clone()).unwrap().frame(0).unwrap()
    };
    let filtered = frame_of(ours.pipeline().clone().with(grey_filter(Stage::Conversion)));
    let error = run.photometer().measure(&filtered).unwrap_err();
    assert!(error.is_bad_input() && error.cause.contains("another pipeline"), "{error}");
    assert!(error.source().unwrap().is::<platocam_config::platocam_observe::Error>());

    let equal_e = run.photometer().measure(&frame_of(ours.pipeline().clone())).unwrap()[0].flux_e;
    assert_eq!(equal_e, flux_e(&run)[0]);

    let mut stepper = Stepper::new(ours, 0).unwrap();
    stepper.set_attitude_arcsec([0.1, 0.0, 0.0]).unwrap();
    assert!(run.photometer().measure(&stepper.step().unwrap()).is_ok());
    stepper.set_window(Area::new(3004..3012, 1000..1008)).unwrap();
    assert!(run.photometer().measure(&stepper.step().unwrap()).is_err());
}

#[test]
fn the_gain_of_one_s_own_digitiser_must_be_stated() {
    let trial = Trial::imagette().star(3004.3, 1004.4, 10.0).with_photometry().with(NO_NOISE);
    let run = with_effect(&trial, converter());
    let error: ConfigError = run.photometer().apertures(0).unwrap_err();
    assert!(error.cause.contains("cannot know the gain of `my converter`"), "{error}");

    let stated =
        Digitiser::new([1.0 / 30.0; 2], [1.0; 2]).unwrap().with_offset(500.0, 0.0).unwrap();
    let run = run.with_stand_in("my converter", stated).unwrap();
    let pixels = run.photometer().apertures(0).unwrap()[0].mask.pixels().len() as f64;
    // Rounding a pixel and its overscan costs under one ADU. The mask may differ by a faint pixel.
    let expected_e = run.photometer().apertures(0).unwrap()[0].budget.target_e;
    let of_stock =
        trial.light_curve()[0] / trial.run().photometer().apertures(0).unwrap()[0].budget.target_e;
    assert!((flux_e(&run)[0] - of_stock * expected_e).abs() < 30.0 * pixels);
}

#[test]
fn a_late_effect_is_refused_if_it_scales_the_pixels_and_noted_if_it_does_not() {
    let scaling = with_effect(&faint_star(), grey_filter(Stage::Electrons));
    assert!(scaling.photometer().apertures(0).unwrap_err().cause.contains("gain of `own`"));
    let adding =
        with_effect(&faint_star(), on_image(Stage::Electrons, |charge_e, _, _| charge_e + 5.0));
    assert!(adding.notices()[0].contains("does not correct `own`"));
    assert!(adding.photometer().apertures(0).is_ok());
}
