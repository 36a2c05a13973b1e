use std::f64::consts::TAU;

use platocam_core::ndarray::{Array2, ShapeBuilder};
use platocam_core::{Area, Ccd, Frame, ImageEffect, Map, Setup, Timing};
use platocam_prnu::{FlatField, Spectrum};
use platocam_testkit::Laws;
use platocam_testkit::statistics::{assert_mean, assert_uncorrelated, assert_variance, variance};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::setup;

fn square(flat: &FlatField, setup: &Setup, side: usize) -> Map {
    flat.map(setup, Area::new(0..side, 0..side)).unwrap()
}

/// Pixels far enough apart to be independent, each moved by `lag`.
fn sparse(map: &Map, step: usize, lag: (usize, usize)) -> Vec<f64> {
    let places = || (0..map.area().height() - step).step_by(step);
    places().flat_map(|i| places().map(move |j| map.get(i + lag.0, j + lag.1).unwrap())).collect()
}

/// The correlation at a lag: the Fourier transform of the squared amplitudes of Eq. 37.
fn correlation(length_px: f64, exponent: f64, lag: (usize, usize)) -> f64 {
    let frequencies = || (-128..128).map(|k| f64::from(k) / 256.0);
    let (mut covariance, mut total) = (0.0, 0.0);
    for (u, v) in frequencies().flat_map(|u| frequencies().map(move |v| (u, v))) {
        let term = |frequency: f64| (frequency * length_px).abs().powf(exponent);
        let power = (1.0 + term(u) + term(v)).powi(-2);
        covariance += power * (TAU * (u * lag.0 as f64 + v * lag.1 as f64)).cos();
        total += power;
    }
    covariance / total
}

#[test]
fn the_mean_is_1_and_the_rms_is_as_given() {
    for rms in [0.01, 0.5] {
        let map = square(&FlatField::new(rms).unwrap(), &setup(), 1500);
        assert_mean(&sparse(&map, 15, (0, 0)), 1.0);
        assert_variance(&sparse(&map, 15, (0, 0)), rms * rms);
        assert!(map.values().iter().all(|&response| response > 0.0));
    }
    assert_eq!(square(&FlatField::new(0.0).unwrap(), &setup(), 9).values(), [1.0; 81]);
}

#[test]
fn differences_between_pixels_follow_the_papers_spectrum() {
    for (length_px, exponent) in [(8.0, 2.0), (16.0, 1.0), (6.0, 4.0), (8.0, 0.0)] {
        let flat = FlatField::plato().with_spectrum(Spectrum::new(length_px, exponent).unwrap());
        let map = square(&flat, &setup(), 1500);
        for lag in [(0, 1), (1, 0), (1, 1), (3, 0), (2, 8)] {
            let (here, there) = (sparse(&map, 19, (0, 0)), sparse(&map, 19, lag));
            let differences: Vec<f64> = here.iter().zip(there).map(|(a, b)| a - b).collect();
            assert_variance(&differences, 2e-4 * (1.0 - correlation(length_px, exponent, lag)));
        }
    }
}

#[test]
fn an_imagette_sees_nine_tenths_of_the_rms() {
    let flat = FlatField::plato();
    let variances: Vec<f64> = (0..2500)
        .map(|k| (k / 50 * 23, k % 50 * 23))
        .map(|(i, j)| variance(flat.map(&setup(), Area::new(i..i + 8, j..j + 8)).unwrap().values()))
        .collect();
    // From the spectrum, in NumPy.
    assert_mean(&variances, (0.902 * 0.01_f64).powi(2));
}

#[test]
fn seeds_cameras_and_ccds_have_independent_patterns() {
    let flat = FlatField::plato();
    let samples = |flat: &FlatField, setup: Setup| sparse(&square(flat, &setup, 600), 15, (0, 0));
    let first = samples(&flat, setup());
    assert_uncorrelated(&first, &samples(&flat.clone().with_seed(1), setup()));
    let other_ccds = (1..5).map(|id| setup().with_ccd(Ccd::plato().with_id(id)).unwrap());
    for other in other_ccds.chain([setup().with_seed(1), setup().with_camera(1)]) {
        assert_uncorrelated(&first, &samples(&flat, other));
    }
    assert_eq!(first, samples(&flat, setup()));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 8, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    /// The two lines are long enough to cross the borders of tiles.
    #[test]
    fn the_tiles_agree_with_a_plain_convolution(
        row in 0..4000_usize,
        column in 0..4000_usize,
        length_px in 1.0..24.0,
        exponent in 0.0..8.0,
    ) {
        let flat = FlatField::plato().with_spectrum(Spectrum::new(length_px, exponent).unwrap());
        for line in [Area::new(row..row + 510, column..column + 1), Area::new(row..row + 1, column..column + 510)] {
            for ((row, column), fast) in line.pixels().zip(flat.map(&setup(), line).unwrap().values()) {
                prop_assert!((fast - flat.response(&setup(), row, column).unwrap()).abs() < 3e-7);
            }
        }
    }
}

#[test]
fn a_window_and_any_layout_get_the_bits_of_a_large_image() {
    let mut large = Frame::new(setup().with_window(Area::new(4000..4510, 4000..4510)).unwrap(), 0);
    large.maps.image.values_mut().fill(1.0);
    FlatField::plato().apply(&mut large).unwrap();
    let window = Area::new(4200..4510, 4301..4450);
    large.maps.image.crop(window);
    assert_eq!(FlatField::plato().map(&setup(), window).unwrap(), large.maps.image);
    let mut by_columns = Array2::ones(window.shape().f());
    FlatField::plato().multiply(&setup(), by_columns.view_mut(), (4200, 4301)).unwrap();
    assert_eq!(by_columns, large.maps.image.view());
}

fn given_map() -> FlatField {
    FlatField::from_map(Array2::from_shape_fn((96, 70).f(), |(i, j)| (100 * i + j) as f32)).unwrap()
}

#[test]
fn a_given_map_is_cut_out_unscaled_and_spares_the_overscan() {
    let setup =
        Setup::new(Ccd::new(96, 70, 18.0).unwrap(), Area::new(94..96, 3..5), Timing::plato());
    let mut frame = Frame::new(setup.unwrap().with_overscan_rows(1).unwrap(), 0);
    frame.maps.iter_mut().for_each(|(_, map)| map.values_mut().fill(2.0));
    given_map().apply(&mut frame).unwrap();
    assert_eq!(frame.maps.image.values(), [18_806.0, 18_808.0, 19_006.0, 19_008.0]);
    assert_eq!(frame.maps.overscan.values(), [2.0; 2]);
}

#[test]
fn bad_input_is_refused_by_name() {
    let flat = FlatField::plato();
    for (error, parameter) in [
        (FlatField::new(1.5).err(), "relative_rms"),
        (Spectrum::new(1e6, 2.0).err(), "correlation_length_px"),
        (Spectrum::new(8.0, f64::NAN).err(), "exponent"),
        (FlatField::from_map(Array2::from_elem((2, 2), -1.0)).err(), "response"),
        (given_map().map(&setup(), Area::new(0..1, 0..1)).err(), "shape of the map"),
        (flat.map(&setup(), Area::new(0..1, 4500..4511)).err(), "area"),
        (
            flat.multiply(&setup(), Array2::ones((1, 1)).view_mut(), (usize::MAX, 0)).err(),
            "first row",
        ),
        (flat.response(&setup(), 0, 4510).err(), "column"),
    ] {
        assert_eq!(error.unwrap().parameter, parameter);
    }
}

#[test]
fn every_flat_field_obeys_the_laws() {
    let smooth = FlatField::plato().with_spectrum(Spectrum::new(20.0, 3.0).unwrap());
    for flat in [FlatField::plato(), smooth, given_map()] {
        Laws::of(flat).with_cut_out_tolerance(0.0).check();
    }
}

/// Clones share their tiles, so the laws alone would not make them again.
#[test]
fn every_instruction_set_makes_the_same_pattern() {
    let expected = square(&FlatField::plato(), &setup(), 200);
    for set in platocam_kernels::InstructionSet::available() {
        assert_eq!(set.force(|| square(&FlatField::plato(), &setup(), 200)), expected);
    }
}
