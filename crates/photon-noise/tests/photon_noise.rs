//! The effect. The distribution of the draws is tested with the kernel.

use platocam_core::ndarray::{Array2, s};
use platocam_core::{Area, Frame, ImageEffect, Setup};
use platocam_photon_noise::PhotonNoise;
use platocam_testkit::Laws;
use platocam_testkit::statistics::{assert_mean, assert_uncorrelated, assert_variance};

fn lit_frame(number: u64) -> Frame {
    let mut frame = Frame::new(Setup::plato(Area::new(0..30, 0..4000)).unwrap(), number);
    frame.maps.iter_mut().for_each(|(_, map)| map.values_mut().fill(40.5));
    frame
}

#[test]
fn obeys_the_laws() {
    Laws::of(PhotonNoise::plato()).with_cut_out_tolerance(0.0).check();
}

#[test]
fn image_and_overscan_get_independent_noise_with_the_variance_of_their_mean() {
    let mut frame = lit_frame(7);
    PhotonNoise::new().apply(&mut frame).unwrap();
    for map in [&frame.maps.image, &frame.maps.overscan] {
        assert_mean(map.values(), 40.5);
        assert_variance(map.values(), 40.5);
        assert!(map.values().iter().all(|count| count.fract() == 0.0));
    }
    assert_uncorrelated(frame.maps.image.values(), frame.maps.overscan.values());
    assert_eq!(frame.maps.bias_left, lit_frame(7).maps.bias_left);
}

#[test]
fn a_survey_keeps_the_mean() {
    let mut strip = lit_frame(0);
    PhotonNoise::new().survey(&mut strip, 0..8, &mut Vec::new()).unwrap();
    assert_eq!(strip, lit_frame(0));
}

#[test]
fn the_noise_of_an_array_depends_on_seed_and_number_but_not_on_strides() {
    let noisy = |seed, number| {
        let mut image = Array2::from_elem((200, 100), 900.0);
        PhotonNoise::new().with_seed(seed).draw(image.view_mut(), number);
        image
    };
    let mut wide = Array2::from_elem((200, 200), 900.0);
    PhotonNoise::new().draw(wide.slice_mut(s![.., ..;-2]), 0);
    assert_eq!(wide.slice(s![.., ..;-2]), noisy(0, 0));
    assert!(wide.slice(s![.., ..;2]).iter().all(|&value| value == 900.0));
    for other in [noisy(1, 0), noisy(0, 1)] {
        assert_uncorrelated(noisy(0, 0).as_slice().unwrap(), other.as_slice().unwrap());
    }
}

#[test]
fn the_rows_of_a_very_wide_array_share_no_noise() {
    let mut image = Array2::from_elem((2, 1 << 17), 900.0);
    PhotonNoise::new().draw(image.view_mut(), 0);
    let (end, start) = (image.slice(s![0, 1 << 16..]), image.slice(s![1, ..1 << 16]));
    assert_uncorrelated(&end.to_vec(), &start.to_vec());
}
