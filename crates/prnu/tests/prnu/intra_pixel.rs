use approx::assert_abs_diff_eq;
use platocam_core::Area;
use platocam_core::ndarray::Array2;
use platocam_prnu::IntraPixel;
use platocam_testkit::statistics::{assert_uncorrelated, assert_variance};

use crate::setup;

fn binned(map: &Array2<f64>, side: usize) -> Vec<f64> {
    map.exact_chunks((side, side)).into_iter().map(|block| block.mean().unwrap()).collect()
}

#[test]
fn each_pixel_has_mean_1_and_is_never_negative() {
    let response = IntraPixel::new(0.9).unwrap();
    for subpixels in [1, 2, 5, 8, 128] {
        let map = response.map(&setup(), Area::new(4507..4510, 9..11), subpixels).unwrap();
        assert!(map.iter().all(|&value| value >= 0.0));
        assert_abs_diff_eq!(binned(&map, subpixels)[..], [1.0; 6], epsilon = 1e-12);
    }
}

#[test]
fn eight_sub_pixels_show_most_of_the_rms_and_pixels_are_independent() {
    let map = IntraPixel::new(0.02).unwrap().map(&setup(), Area::new(0..80, 0..80), 8).unwrap();
    let samples: Vec<f64> =
        map.exact_chunks((8, 8)).into_iter().map(|pixel| pixel[[2, 7]]).collect();
    // The spectrum times the sub-pixel's own, in NumPy.
    assert_variance(&samples, (0.9073 * 0.02_f64).powi(2));
    assert_uncorrelated(&samples[1..], &samples[..samples.len() - 1]);
    assert_uncorrelated(&samples[80..], &samples[..samples.len() - 80]);
}

#[test]
fn any_window_and_resolution_show_the_same_pixel() {
    let response = IntraPixel::new(0.02).unwrap().with_exponent(1.0).unwrap();
    let fine = response.map(&setup(), Area::new(70..71, 30..31), 12).unwrap();
    let coarse = response.map(&setup(), Area::new(69..71, 28..31), 4).unwrap();
    let last_pixel = coarse.exact_chunks((4, 4)).into_iter().last().unwrap();
    let expected: Vec<f64> = last_pixel.iter().copied().collect();
    assert_abs_diff_eq!(binned(&fine, 3)[..], expected[..], epsilon = 1e-12);
    assert_ne!(response.with_seed(1).map(&setup(), Area::new(70..71, 30..31), 12).unwrap(), fine);
}

#[test]
fn bad_input_is_refused_by_name() {
    let response = IntraPixel::new(0.01).unwrap();
    for (error, parameter) in [
        (IntraPixel::new(-0.1).err(), "relative_rms"),
        (response.map(&setup(), Area::new(0..1, 0..1), 0).err(), "subpixels"),
        (response.map(&setup(), setup().window(), 128).err(), "number of sub-pixels"),
    ] {
        assert_eq!(error.unwrap().parameter, parameter);
    }
}
