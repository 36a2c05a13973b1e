use approx::assert_relative_eq;
use platocam_core::nalgebra::Vector3;
use platocam_core::rotation::direction;
use platocam_core::{Area, Ccd, Frame, ImageEffect, Pixel, Setup, Timing};
use platocam_sky::{Passband, Sky, SkyModel};
use platocam_testkit::Laws;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::model::time_of_sun_s;

/// Pixels of about 15″, from the Large Magellanic Cloud to the Galactic plane.
fn southern_field(point: Pixel) -> Vector3<f64> {
    direction(75.0 + point.column / 100.0, -70.0 + point.row / 200.0)
}

fn lit(sky: &mut Sky, setup: Setup, number: u64) -> Frame {
    let mut frame = Frame::new(setup, number);
    frame.optics.transmission = 0.8125;
    sky.apply(&mut frame).unwrap();
    frame
}

fn imagette(row: usize, column: usize) -> Setup {
    Setup::plato(Area::new(row..row + 8, column..column + 8)).unwrap()
}

#[test]
fn the_recorded_level_is_that_of_the_image() {
    let frame = lit(&mut Sky::new(342.0).unwrap(), imagette(0, 0), 0);
    assert_relative_eq!(frame.truth.sky_photons, 342.0 * 20.973474 * 0.8125, max_relative = 1e-12);
    assert_eq!(frame.maps.image.values(), [frame.truth.sky_photons; 64]);
    assert!(frame.maps.overscan.values().iter().all(|&value| value == 0.0));
}

#[test]
fn a_computed_sky_shines_for_the_exposure_and_not_the_cycle() {
    let mut sky = Sky::plato(direction(86.8, -46.4)).unwrap();
    let frame = lit(&mut sky, imagette(0, 0), (time_of_sun_s(0.0) / 25.0) as u64);
    // PlatoSim has 3285, rounded down, for 25 s.
    assert!((3285.0..3286.0).contains(&(frame.truth.sky_photons * 25.0 / 20.973474)));
}

#[test]
fn the_storage_area_stays_dark() {
    let ccd = Ccd::plato().with_first_exposed_row(2255).unwrap();
    for mut sky in [Sky::new(100.0).unwrap(), Sky::per_pixel(SkyModel::plato(), southern_field)] {
        for window in [Area::new(2250..2260, 7..40), Area::new(0..9, 0..9)] {
            let frame = lit(&mut sky, Setup::new(ccd, window, Timing::plato()).unwrap(), 0);
            for ((row, _), &value) in window.pixels().zip(frame.maps.image.values()) {
                assert_eq!(value > 0.0, row >= 2255);
            }
            assert_eq!(sky.map(&frame.exposure, window, 0.8125).unwrap(), frame.maps.image);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn the_level_follows_the_model_in_time(ra in 0.0..360.0, dec in -90.0..-45.0, time_s in -1e8..3e8) {
        let (model, towards) = (SkyModel::plato(), direction(ra, dec));
        let level = Sky::plato(towards).unwrap().photons_per_s(Pixel::default(), time_s).unwrap();
        let exact = model.level(&towards, time_s).unwrap().photons_per_s();
        prop_assert!((level / exact - 1.0).abs() < 1e-7);
    }

    #[test]
    fn each_pixel_has_its_own_level_within_a_twentieth_of_its_noise(
        row in 0..4500_usize,
        column in 0..4500_usize,
        number in 0..5_000_000_u64,
    ) {
        let (model, setup) = (SkyModel::plato(), imagette(row, column));
        let frame = lit(&mut Sky::per_pixel(model, southern_field), setup, number);
        let exact = |point| {
            let level = model.level(&southern_field(point), frame.exposure.middle_s()).unwrap();
            level.photons_per_s() * 20.973474 * 0.8125
        };
        for ((row, column), value) in setup.window().pixels().zip(frame.maps.image.values()) {
            let expected = exact(Pixel::new(row as f64 + 0.5, column as f64 + 0.5));
            prop_assert!((value - expected).abs() < expected.sqrt() / 20.0, "{value} for {expected}");
        }
        prop_assert!((frame.truth.sky_photons / exact(setup.window().centre()) - 1.0).abs() < 1e-7);
    }
}

#[test]
fn the_level_has_no_steps_in_time() {
    let mut sky = Sky::plato(direction(86.8, -46.4)).unwrap();
    let levels: Vec<f64> =
        (0..100).map(|n| lit(&mut sky, imagette(0, 0), n).truth.sky_photons).collect();
    for pair in levels.windows(2) {
        assert_relative_eq!(
            pair[1] - pair[0],
            (levels[99] - levels[0]) / 99.0,
            max_relative = 1e-3
        );
    }
}

#[test]
fn bad_input_is_refused_by_name() {
    assert_eq!(Sky::new(-1.0).unwrap_err().parameter, "photons_per_s");
    let mut sky = Sky::per_pixel(SkyModel::plato(), |_| Vector3::repeat(f64::NAN));
    let error = sky.apply(&mut Frame::new(imagette(0, 0), 0)).unwrap_err();
    assert!(error.to_string().contains("direction"));
}

#[test]
fn every_sky_obeys_the_laws() {
    let reddened = SkyModel::plato().with_reddening(&Passband::plato()).unwrap();
    for sky in [
        Sky::new(342.0).unwrap(),
        Sky::plato(direction(86.8, -46.4)).unwrap(),
        Sky::per_pixel(SkyModel::plato(), southern_field),
        Sky::per_pixel(reddened, southern_field),
    ] {
        Laws::of(sky).with_cut_out_tolerance(0.0).check();
    }
}
