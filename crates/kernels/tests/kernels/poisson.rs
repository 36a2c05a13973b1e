use platocam_core::Area;
use platocam_kernels::{
    InstructionSet, Key, draw_poisson, poisson_of_bits, poisson_quantile, uniform_of_bits,
};
use statrs::distribution::{ContinuousCDF, DiscreteCDF, Normal, Poisson};

const MEANS: [f64; 16] =
    [0.01, 0.1, 0.7, 2.0, 4.83, 9.0, 11.999, 12.0, 13.7, 18.0, 30.0, 100.0, 1e3, 4e3, 1e5, 1e7];

/// An even grid, and a geometric one in each tail out to the last bit.
fn bits_to_try(step: usize) -> impl Iterator<Item = u32> {
    let tail = (0..124).map(|quarter| libm::exp2(f64::from(quarter) / 4.0) as u32 - 1);
    (0..=u32::MAX).step_by(step).chain(tail.flat_map(|bits| [bits, !bits]))
}

#[test]
fn the_exact_quantile_is_that_of_statrs() {
    for &mean in &MEANS[..15] {
        let poisson = Poisson::new(mean).unwrap();
        for u in bits_to_try(40_000_003).map(uniform_of_bits) {
            let n = poisson_quantile(mean, u) as u64;
            let bracketed = if u < 0.5 {
                poisson.cdf(n) >= u && (n == 0 || poisson.cdf(n - 1) < u)
            } else {
                poisson.sf(n) <= 1.0 - u && (n == 0 || poisson.sf(n - 1) > 1.0 - u)
            };
            assert!(bracketed, "{n} for a mean of {mean} at {u}");
        }
    }
}

#[test]
fn a_draw_is_the_exact_quantile_of_nearly_the_same_number() {
    let between = (0..200).map(|index| 0.003 * libm::pow(1.07, index.into()));
    for mean in MEANS.into_iter().chain(between).chain([1e9]) {
        for bits in bits_to_try(if mean > 1e4 { 100_000_007 } else { 4_000_037 }) {
            let u = uniform_of_bits(bits);
            let slack = (1e-3 * u.min(1.0 - u)).min(2e-6);
            let allowed = poisson_quantile(mean, u - slack)..=poisson_quantile(mean, u + slack);
            let count = poisson_of_bits(mean, bits);
            assert!(allowed.contains(&count), "{count} for a mean of {mean} at {u}: {allowed:?}");
        }
    }
}

/// The draws rise with their bits, so bisection finds the probability of each count without sampling.
#[test]
fn the_steps_lie_where_the_distribution_has_them() {
    for mean in MEANS.into_iter().take(14).chain((1..120).map(|tenth| 0.1 * f64::from(tenth))) {
        let poisson = Poisson::new(mean).unwrap();
        for n in poisson_of_bits(mean, 0) as u64..poisson_of_bits(mean, u32::MAX) as u64 {
            let (mut below, mut above) = (0, u32::MAX);
            while above - below > 1 {
                let middle = below.midpoint(above);
                *if poisson_of_bits(mean, middle) > n as f64 { &mut above } else { &mut below } =
                    middle;
            }
            let (ours, exact) = (uniform_of_bits(below), poisson.cdf(n));
            let slack = (1e-3 * exact.min(1.0 - exact)).min(2e-6) + uniform_of_bits(0) * 2.0;
            assert!((ours - exact).abs() < slack, "P(N ≤ {n}) is {ours} for a mean of {mean}");
        }
    }
}

#[test]
fn enormous_means_give_whole_numbers_with_the_normal_spread() {
    for mean in [1e12 + 0.3, 1e15, 1e20] {
        for bits in bits_to_try(40_000_003) {
            let count = poisson_of_bits(mean, bits);
            let expected = Normal::standard().inverse_cdf(uniform_of_bits(bits));
            assert_eq!(count, count.floor());
            // The skewness moves a count by at most 6.3²/6, which is 7·10⁻⁶ σ at 10¹².
            assert!(((count - mean) / mean.sqrt() - expected).abs() < 1e-5, "{mean} {bits}");
        }
    }
}

#[test]
fn odd_means_have_plain_answers() {
    for bits in [0, 1 << 31, u32::MAX] {
        for mean in [0.0, -0.0, -3.0, 1e-300, f64::NEG_INFINITY] {
            assert_eq!(poisson_of_bits(mean, bits), 0.0);
        }
        assert_eq!(poisson_of_bits(1e300, bits), 1e300);
        assert!(poisson_of_bits(f64::NAN, bits).is_nan());
    }
}

#[test]
fn a_pixel_has_its_own_draw_whatever_its_neighbours_and_the_instruction_set() {
    let key = Key::new(7);
    for set in InstructionSet::available() {
        for (height, width) in [(0, 0), (1, 1), (300, 1), (14, 14), (40, 17), (30, 700)] {
            let flat = [0.0, 0.01, 4.83, 11.99, 30.0].map(|mean| (mean, 0.0));
            let mixed =
                [(1e-3, 2.0), (1.0, 1.0), (12.0, 0.5), (200.0, 0.5), (1e3, 2.0), (1e-3, 13.0)];
            for (lowest, decades) in flat.into_iter().chain(mixed) {
                let area = Area::new(4000..4000 + height, 9..9 + width);
                let mut rng = Key::new(1).rng();
                let means: Vec<f64> =
                    area.pixels().map(|_| lowest * libm::exp10(decades * rng.uniform())).collect();
                let mut counts = means.clone();
                set.force(|| draw_poisson(key, area, &mut counts));
                let one_by_one = (area.pixels().zip(means))
                    .map(|((row, column), mean)| poisson_of_bits(mean, key.bits_at(row, column)));
                assert!(one_by_one.eq(counts), "{area} with {set:?}");
            }
        }
    }
}
