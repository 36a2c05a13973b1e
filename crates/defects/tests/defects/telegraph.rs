use std::ops::Range;

use platocam_core::ndarray::Array2;
use platocam_core::{Area, Frame, ImageEffect, Setup};
use platocam_defects::{Population, TelegraphPixels};
use platocam_testkit::Laws;
use platocam_testkit::statistics::{assert_histogram, assert_mean, assert_variance};

use crate::hot::ageing;

/// Every pixel switches, with a current so high that shot noise hardly shows.
fn bright(active_s: f64, quiet_s: f64) -> TelegraphPixels {
    TelegraphPixels::new(Population::new(1.0, 1e9).unwrap(), active_s, quiet_s).unwrap()
}

/// The share of `times_s` for which each pixel is active.
fn shares(telegraph: &mut TelegraphPixels, pixels: usize, times_s: Range<f64>) -> Vec<f64> {
    let mut image = Array2::zeros((1, pixels));
    telegraph.add_to(image.view_mut(), times_s.clone(), 0).unwrap();
    image.iter().map(|charge_e| charge_e / 1e9 / (times_s.end - times_s.start)).collect()
}

fn states(telegraph: &mut TelegraphPixels, pixels: usize, time_s: f64) -> Vec<f64> {
    shares(telegraph, pixels, time_s..time_s + 1e-4).into_iter().map(f64::round).collect()
}

#[test]
fn obeys_the_laws() {
    let telegraph = TelegraphPixels::new(ageing(), 30.0, 90.0).unwrap();
    Laws::of(telegraph.with_dwell_spread(30.0).unwrap()).with_cut_out_tolerance(0.0).check();
}

#[test]
fn dwell_times_are_exponential_with_their_own_means() {
    // Looks every 2 s. The chance that the next look finds the other state is that of the Markov chain.
    let mut telegraph = bright(20.0, 60.0);
    let looks = (0..200_000).map(|look| states(&mut telegraph, 1, 2.0 * f64::from(look))[0]);
    let looks: Vec<f64> = looks.collect();
    for (state, other_share) in [(1.0, 0.75), (0.0, 0.25)] {
        let leaving = other_share * (1.0 - libm::exp(-2.0 / 15.0));
        let mut counts = [0; 100];
        for run in looks.chunk_by(|a, b| a == b).filter(|run| run[0] == state) {
            counts[run.len().min(100) - 1] += 1;
        }
        let chance = |n: i32| (1.0 - leaving).powi(n) * if n < 99 { leaving } else { 1.0 };
        assert_histogram(&counts, &(0..100).map(chance).collect::<Vec<_>>());
    }
}

#[test]
fn the_state_is_stationary_and_forgets_exponentially_at_any_time() {
    let mut telegraph = bright(20.0, 60.0);
    for start_s in [-7.0, 0.0, 1.4e8] {
        let first = states(&mut telegraph, 40_000, start_s);
        assert_mean(&first, 0.25);
        for lag_s in [3.0, 15.0, 45.0f64] {
            let later = states(&mut telegraph, 40_000, start_s + lag_s);
            let both: Vec<f64> = first.iter().zip(later).map(|(a, b)| a * b).collect();
            assert_mean(&both, 0.25 * (0.25 + 0.75 * libm::exp(-lag_s / 15.0)));
        }
    }
}

#[test]
fn an_exposure_averages_over_the_switches_within_it() {
    for active_s in [0.5, 10.0, 1e4f64] {
        let shares = shares(&mut bright(active_s, 3.0 * active_s), 20_000, 1000.0..1021.0);
        let x = 21.0 / (0.75 * active_s);
        assert_mean(&shares, 0.25);
        assert_variance(&shares, 0.25 * 0.75 * 2.0 * (x - 1.0 + libm::exp(-x)) / (x * x));
    }
}

#[test]
fn two_short_exposures_see_the_switches_of_one_long() {
    let mut telegraph = bright(5.0, 9.0).with_dwell_spread(10.0).unwrap();
    let [whole, first, second] =
        [0.0..40.0, 0.0..20.0, 20.0..40.0].map(|times_s| shares(&mut telegraph, 1000, times_s));
    // Shot noise is below 10⁻⁵ of the full charge, and ends at 6.3σ.
    assert!(
        (0..1000).all(|pixel| (2.0 * whole[pixel] - first[pixel] - second[pixel]).abs() < 2e-4)
    );
}

#[test]
fn a_spread_of_dwell_times_is_uniform_in_the_logarithm() {
    let mut telegraph = bright(200.0, 200.0).with_dwell_spread(100.0).unwrap();
    let [first, later] = [0.0, 10.0].map(|time_s| states(&mut telegraph, 60_000, time_s));
    let changed: Vec<f64> = first.iter().zip(later).map(|(a, b)| (a - b).abs()).collect();
    let chance =
        |step: i32| 0.5 - 0.5 * libm::exp(-0.1 * libm::pow(100.0, (f64::from(step) + 0.5) / 500.0));
    assert_mean(&changed, (-500..500).map(chance).sum::<f64>() / 1000.0);
}

#[test]
fn a_frame_gets_on_average_what_a_survey_adds_to_the_listed_pixels() {
    let setup = Setup::plato(Area::new(0..300, 0..300)).unwrap();
    let mut telegraph =
        TelegraphPixels::new(Population::new(0.3, 100.0).unwrap(), 20.0, 60.0).unwrap();
    let (mut frame, mut strip) = (Frame::new(setup, 50), Frame::new(setup, 50));
    telegraph.apply(&mut frame).unwrap();
    telegraph.survey(&mut strip, 0..8, &mut Vec::new()).unwrap();
    let listed = telegraph.list(&setup, setup.window(), 0.0);
    let charges = |frame: &Frame| -> Vec<f64> {
        listed.iter().map(|pixel| frame.maps.image.get(pixel.row, pixel.column).unwrap()).collect()
    };
    assert_mean(&charges(&frame), 25.0 * 20.973474);
    assert!(charges(&strip).iter().all(|charge_e| (charge_e - 25.0 * 20.973474).abs() < 1e-6));
}

#[test]
fn switching_too_fast_to_follow_is_refused() {
    assert_eq!(TelegraphPixels::new(ageing(), 0.0, 1.0).unwrap_err().parameter, "active_s");
    let mut frame = Frame::new(Setup::plato(Area::new(0..1, 0..1)).unwrap(), 0);
    let error = bright(1.0, 1.0).with_dwell_spread(1e3).unwrap().apply(&mut frame).unwrap_err();
    assert!(error.to_string().contains("shortest mean dwell time"));
}
