use platocam_core::ndarray::Array2;
use platocam_core::{Area, ImageEffect, Setup, Stage};
use platocam_cti::{ChargeInjection, ShortCti, SimpleCti};
use platocam_testkit::Laws;

use crate::{END_OF_LIFE, frame_of};

/// What each line of half a full well, one in 500 rows, has lost when it is read.
fn losses_e(mut injection: ChargeInjection, mut cti: impl ImageEffect) -> Vec<f64> {
    let setup = Setup::plato(Area::new(0..4510, 0..1)).unwrap();
    let mut frame = frame_of(setup, END_OF_LIFE, |_, _| 2000.0);
    injection.apply(&mut frame).unwrap();
    cti.apply(&mut frame).unwrap();
    frame.maps.image.values()[50..].iter().step_by(500).map(|read_e| 452_000.0 - read_e).collect()
}

fn spread(losses_e: &[f64]) -> f64 {
    let extreme = |pick: fn(f64, f64) -> f64| losses_e.iter().copied().reduce(pick).unwrap();
    extreme(f64::max) / extreme(f64::min) - 1.0
}

#[test]
fn lines_lie_in_their_ccd_rows_and_none_below_the_first() {
    let mut frame = frame_of(Setup::plato(Area::new(30..400, 5..7)).unwrap(), 0, |_, _| 1.0);
    ChargeInjection::new(100.0, 250, 100).unwrap().apply(&mut frame).unwrap();
    let image = &frame.maps.image;
    for ((row, _), &charge_e) in image.area().pixels().zip(image.values()) {
        assert_eq!(charge_e, if row == 250 || row == 350 { 101.0 } else { 1.0 });
    }
    assert_eq!(frame.maps.overscan.view().sum(), 0.0);
}

#[test]
fn injected_charge_comes_after_everything_that_acts_on_light() {
    assert!(ChargeInjection::plato().stage() > Stage::Counting);
}

#[test]
fn lines_that_cross_the_whole_ccd_all_lose_about_the_same() {
    let lines = ChargeInjection::new(450_000.0, 50, 500).unwrap();
    let (short, simple) = (ShortCti::plato(), SimpleCti::plato());
    let in_traps = losses_e(lines.clone().with_short_cti(&short), short.clone());
    // The sky fills some traps on the way out, none on the way in: (2000 / 450,000)^0.37 = 13 %.
    assert!(spread(&in_traps) < 0.2 && in_traps[0] > 10_000.0, "{in_traps:?}");
    assert!(spread(&losses_e(lines.clone().with_simple_cti(&simple), simple)) < 1e-3);
    assert!(spread(&losses_e(lines, short)) > 10.0);
}

#[test]
fn lines_between_two_ages_of_the_grid_are_within_a_twentieth_of_the_read_noise() {
    let mut injection = ChargeInjection::plato().with_short_cti(&ShortCti::plato());
    for number in [END_OF_LIFE / 128, END_OF_LIFE / 128 * 127] {
        let setup = Setup::plato(Area::new(0..4510, 0..1)).unwrap();
        let (mut frame, mut exact) =
            (frame_of(setup, number, |_, _| 0.0), Array2::zeros((4510, 1)));
        injection.apply(&mut frame).unwrap();
        injection.inject(exact.view_mut(), frame.exposure.mission_age()).unwrap();
        assert!((exact - frame.maps.image.view()).iter().all(|error_e| error_e.abs() < 2.5));
    }
}

#[test]
fn an_interval_of_zero_is_refused() {
    assert_eq!(ChargeInjection::new(1.0, 0, 0).unwrap_err().parameter, "row_interval");
}

#[test]
fn injection_obeys_the_laws() {
    let lines = ChargeInjection::new(1e5, 5, 10).unwrap();
    Laws::of(lines.clone().with_short_cti(&ShortCti::plato())).check();
    Laws::of(lines.clone().with_simple_cti(&SimpleCti::new(0.99).unwrap())).check();
    Laws::of(lines).check();
}
