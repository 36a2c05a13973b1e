//! The draws as a user meets them: their distribution, and their independence.

use platocam_core::{Area, Exposure, Setup};
use platocam_kernels::{Key, Stream, add_normal, draw_poisson};
use platocam_testkit::statistics::{
    assert_consistent, assert_histogram, assert_mean, assert_uncorrelated, assert_variance,
};
use statrs::distribution::{ContinuousCDF, DiscreteCDF, Normal, Poisson};

const SIDE: usize = 1000;

fn normal(key: Key, side: usize) -> Vec<f64> {
    let mut values = vec![0.0; side * side];
    add_normal(key, Area::new(0..side, 0..side), 1.0, &mut values);
    values
}

fn poisson(key: Key, side: usize, mean: f64) -> Vec<f64> {
    let mut values = vec![mean; side * side];
    draw_poisson(key, Area::new(0..side, 0..side), &mut values);
    values
}

/// χ² over the bins that end at `edges`, and each tail by itself where it expects 25 draws or more.
fn assert_distribution(draws: &[f64], edges: &[f64], cdf: impl Fn(f64) -> f64) {
    let mut counts = vec![0; edges.len() + 1];
    draws.iter().for_each(|&draw| counts[edges.partition_point(|&edge| edge < draw)] += 1);
    let shares: Vec<f64> =
        [0.0].into_iter().chain(edges.iter().map(|&edge| cdf(edge))).chain([1.0]).collect();
    let probabilities: Vec<f64> = shares.windows(2).map(|pair| pair[1] - pair[0]).collect();
    assert_histogram(&counts, &probabilities);
    let (total, mut below) = (draws.len() as f64, 0.0);
    for (&count, share) in counts.iter().zip(&shares[1..]) {
        below += count as f64;
        let variance = total * share * (1.0 - share);
        if (25.0..1e4).contains(&variance) {
            assert_consistent("the count in a tail", below, total * share, variance.sqrt());
        }
    }
}

fn sigmas() -> impl Iterator<Item = f64> {
    (-50..=50).map(|tenth| 0.1 * f64::from(tenth))
}

#[test]
fn normal_draws_fit_their_distribution_tails_included() {
    let draws = normal(Key::new(1), 2 * SIDE);
    assert_distribution(&draws, &sigmas().collect::<Vec<_>>(), |x| Normal::standard().cdf(x));
    assert_mean(&draws, 0.0);
    assert_variance(&draws, 1.0);
}

#[test]
fn poisson_draws_fit_their_distribution_from_a_hundredth_to_a_billion() {
    let means = [0.01, 0.3, 1.0, 4.83, 11.9, 12.0, 30.0, 300.0, 1e4, 1e6, 1e9f64];
    for (seed, mean) in (0..).zip(means) {
        let draws = poisson(Key::new(seed), SIDE, mean);
        let mut edges: Vec<f64> =
            sigmas().map(|z| (mean + z * (mean + 1.0).sqrt()).max(0.0).floor()).collect();
        edges.dedup();
        // From 10⁹ on, the normal distribution is within 2·10⁻⁶ of Poisson's.
        assert_distribution(&draws, &edges, |n| match mean {
            ..1e9 => Poisson::new(mean).unwrap().cdf(n as u64),
            _ => Normal::standard().cdf((n + 0.5 - mean) / mean.sqrt()),
        });
        assert!(draws.iter().all(|&draw| draw == draw.floor() && draw >= 0.0));
        assert_mean(&draws, mean);
        assert_variance(&draws, mean);
    }
}

const KINDS: [fn(Key, usize) -> Vec<f64>; 3] =
    [normal, |key, side| poisson(key, side, 0.7), |key, side| poisson(key, side, 3e3)];

#[test]
fn neighbouring_pixels_are_uncorrelated() {
    for draw in KINDS {
        let draws = draw(Key::new(2), SIDE);
        for lag in [1, 2, 16, 256, SIDE - 1, SIDE, SIDE + 1, 2 * SIDE] {
            assert_uncorrelated(&draws[lag..], &draws[..draws.len() - lag]);
        }
    }
}

#[test]
fn exposures_effects_cameras_ccds_and_seeds_are_uncorrelated() {
    let setup = Setup::plato(Area::new(0..8, 0..8)).unwrap();
    let key = |stream: Stream, setup, number| stream.for_exposure(&Exposure::new(setup, number));
    let stream = Stream::new("photon noise");
    let others = [
        key(stream, setup, 1),
        key(Stream::new("read noise"), setup, 0),
        key(stream, setup.with_camera(1), 0),
        key(stream, setup.with_ccd(setup.ccd().with_id(1)).unwrap(), 0),
        key(stream, setup.with_seed(1), 0),
        key(stream.with_seed(1), setup, 0),
    ];
    for draw in KINDS {
        let first = draw(key(stream, setup, 0), SIDE / 2);
        for other in others {
            assert_uncorrelated(&first, &draw(other, SIDE / 2));
        }
    }
}

#[test]
fn the_sum_of_an_imagette_is_white_noise_in_time() {
    let setup = Setup::plato(Area::new(0..8, 0..8)).unwrap();
    let sum = |number| {
        let key = Stream::new("photon noise").for_exposure(&Exposure::new(setup, number));
        poisson(key, 8, 2000.0).iter().sum()
    };
    let sums: Vec<f64> = (0..50_000).map(sum).collect();
    assert_variance(&sums, 64.0 * 2000.0);
    for lag in [1, 2, 64] {
        assert_uncorrelated(&sums[lag..], &sums[..sums.len() - lag]);
    }
}
