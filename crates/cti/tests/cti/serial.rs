use approx::assert_relative_eq;
use platocam_core::ndarray::{Array2, s};
use platocam_core::{Area, Ccd, ImageEffect, Setup, Timing};
use platocam_cti::{SerialCti, SimpleCti};
use platocam_testkit::Laws;
use proptest::prelude::*;

use crate::{cases, frame_of, scene_e};

#[test]
fn trails_point_away_from_each_amplifier_and_stay_in_their_half() {
    let setup = Setup::plato(Area::new(0..1, 0..4510)).unwrap();
    let lines_e = |_, column| if [999, 2254, 3510].contains(&column) { 1e5 } else { 0.0 };
    let mut frame = frame_of(setup, 0, lines_e);
    SerialCti::plato().apply(&mut frame).unwrap();
    let row = frame.maps.image.values();
    let kept_e = 1e5 * libm::pow(0.99999, 1000.0);
    for (before, line, after) in [(998, 999, 1000), (3511, 3510, 3509)] {
        assert_eq!(row[before], 0.0);
        assert_relative_eq!(row[line], kept_e, max_relative = 1e-7);
        assert_relative_eq!(row[after], kept_e * 1000.0 * 1e-5, max_relative = 1e-7);
    }
    assert_eq!(row[2255], 0.0);
}

#[test]
fn platos_register_needs_three_more_columns_of_image_and_overscan() {
    let extent = SerialCti::plato().needs().extent(&Setup::plato(Area::new(8..16, 8..16)).unwrap());
    assert_eq!((extent.image, extent.overscan.columns()), (Area::new(8..16, 5..19), 5..19));
}

#[test]
fn endless_trails_and_a_register_that_is_too_short_are_refused() {
    assert!(SerialCti::new(0.9, 2255).is_err());
    let mut frame = frame_of(Setup::plato(Area::new(0..8, 0..8)).unwrap(), 0, scene_e);
    let error = SerialCti::new(0.999, 100).unwrap().apply(&mut frame).unwrap_err();
    let message = "serial cti: `columns per amplifier` must be at most 100, got 2255";
    assert_eq!(error.to_string(), message);
}

#[test]
fn serial_cti_obeys_the_laws() {
    Laws::of(SerialCti::plato()).with_cut_out_tolerance(0.0).check();
    Laws::of(SerialCti::new(0.95, 35).unwrap()).with_cut_out_tolerance(0.0).check();
}

proptest! {
    #![proptest_config(cases(32))]

    #[test]
    fn each_half_equals_clocking_step_by_step(width in 1..400usize, log_inefficiency in -6.0..-1.0) {
        let efficiency = 1.0 - libm::exp10(log_inefficiency);
        let mut cti = SerialCti::new(efficiency, 200).unwrap();
        let ccd = Ccd::new(3, width, 18.0).unwrap();
        let mut frame = frame_of(Setup::new(ccd, ccd.area(), Timing::plato()).unwrap(), 0, scene_e);
        let mut exact = Array2::from_shape_fn((3, width), |(i, j)| scene_e(i, j));
        let mut plain = exact.clone();
        for half in [s![.., ..width / 2], s![.., width / 2..;-1]] {
            let simple = SimpleCti::new(efficiency).unwrap();
            simple.transfer_exactly(exact.slice_mut(half).reversed_axes());
            cti.transfer(plain.slice_mut(half)).unwrap();
        }
        cti.apply(&mut frame).unwrap();
        prop_assert_eq!(frame.maps.image.view(), plain.view());
        prop_assert!((plain - exact).iter().all(|error_e| error_e.abs() < 0.2));
    }
}
