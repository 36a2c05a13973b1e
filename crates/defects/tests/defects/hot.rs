use platocam_core::ndarray::Array2;
use platocam_core::{Area, Frame, ImageEffect, Setup};
use platocam_defects::{HotPixels, Population};
use platocam_testkit::Laws;
use platocam_testkit::statistics::{assert_consistent, assert_mean, assert_variance};

const EXPOSURE_S: f64 = 20.973474;

fn setup() -> Setup {
    Setup::plato(Area::new(1000..1500, 2000..2400)).unwrap()
}

pub fn ageing() -> Population {
    Population::new(0.01, 50.0)
        .and_then(|population| population.with_eol_share(0.11)?.with_ln_scatter(1.5))
        .and_then(|population| population.with_doubling_k(6.0))
        .unwrap()
}

#[test]
fn obeys_the_laws() {
    let hot = HotPixels::new(ageing());
    Laws::of(hot.clone()).with_cut_out_tolerance(0.0).check();
    Laws::of(hot).with_exposures([0, 7_000_000, 20_000_000]).check();
}

#[test]
fn hot_pixels_appear_at_a_steady_rate_and_stay_as_they_are() {
    let mut earlier = Vec::new();
    for (age, share) in [(0.0, 0.01), (0.5, 0.06), (1.0, 0.11), (1.5, 0.16f64)] {
        let mut now = HotPixels::new(ageing()).list(&setup(), setup().window(), age);
        let error = (2e5 * share * (1.0 - share)).sqrt();
        assert_consistent("the count", now.len() as f64, 2e5 * share, error);
        let mut rest = now.iter();
        assert!(earlier.iter().all(|old| rest.any(|new| new == old)));
        std::mem::swap(&mut earlier, &mut now);
    }
}

#[test]
fn the_currents_are_log_normal() {
    let hot = HotPixels::new(ageing()).list(&setup(), setup().window(), 1.0);
    let logarithms: Vec<f64> =
        hot.iter().map(|pixel| libm::log(pixel.current_e_per_s / 50.0)).collect();
    assert_mean(&logarithms, 0.0);
    assert_variance(&logarithms, 1.5 * 1.5);
}

#[test]
fn listed_pixels_gather_their_current_with_shot_noise_and_twice_that_when_warm() {
    let (mut hot, mut frame) = (HotPixels::new(ageing()), Frame::new(setup(), 3_000_000));
    frame.exposure.ccd_excess_k = 6.0;
    let mut strip = frame.clone();
    hot.apply(&mut frame).unwrap();
    hot.survey(&mut strip, 0..8, &mut Vec::new()).unwrap();
    let mut residuals = Vec::new();
    for pixel in hot.list(&setup(), setup().window(), frame.exposure.mission_age()) {
        let take = |frame: &mut Frame| {
            std::mem::take(frame.maps.image.get_mut(pixel.row, pixel.column).unwrap())
        };
        let mean_e = 2.0 * pixel.current_e_per_s * EXPOSURE_S;
        assert!((take(&mut strip) / mean_e - 1.0).abs() < 1e-9);
        residuals.push((take(&mut frame) - mean_e) / mean_e.sqrt());
    }
    assert_mean(&residuals, 0.0);
    assert_variance(&residuals, 1.0);
    assert_eq!(frame.maps, Frame::new(setup(), 0).maps);
}

#[test]
fn a_plain_image_has_the_same_hot_pixels_in_each_exposure_with_new_noise() {
    let mut hot = HotPixels::new(Population::new(0.2, 10.0).unwrap());
    let [first, second] = [0, 1].map(|number| {
        let mut image = Array2::zeros((300, 200));
        hot.add_to(image.view_mut(), 30.0, number).unwrap();
        image
    });
    assert_eq!(first.mapv(|e| e > 0.0), second.mapv(|e| e > 0.0));
    let changes: Vec<f64> =
        first.iter().zip(&second).filter(|(a, _)| **a > 0.0).map(|(a, b)| a - b).collect();
    assert_variance(&changes, 600.0);
}

#[test]
fn bad_populations_are_refused_by_name() {
    assert_eq!(ageing().with_eol_share(0.001).unwrap_err().parameter, "eol_share");
    assert_eq!(Population::new(0.1, -1.0).unwrap_err().parameter, "median_e_per_s");
    assert!(ageing().with_ln_scatter(f64::NAN).is_err() && ageing().with_doubling_k(0.0).is_err());
}
