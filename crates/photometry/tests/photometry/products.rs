use approx::assert_abs_diff_eq;
use platocam_core::{Area, Map, Pixel};
use platocam_kernels::Key;
use platocam_photometry::{Binner, Bins, Mask, MaskReader, Reading};
use platocam_testkit::statistics::{assert_mean, variance};

use crate::synthetic::*;

fn binned(first: u64, fluxes_e: &[f64], error_e: f64) -> Vec<Bins> {
    let (mut binner, mut all) = (Binner::plato(), Vec::new());
    for (exposure, &flux_e) in (first..).zip(fluxes_e) {
        all.extend(binner.push(exposure, Reading::new(flux_e, error_e, CENTRE)).unwrap().cloned());
    }
    all.extend(binner.finish().cloned());
    all
}

fn white(len: usize, level_e: f64, sigma_e: f64) -> Vec<f64> {
    let mut rng = Key::new(11).rng();
    (0..len).map(|_| level_e + sigma_e * rng.normal()).collect()
}

#[test]
fn a_mask_gives_flux_error_and_centroid() {
    let image = Map::from_fn(Area::new(4..5, 7..9), |_, column| [400.0, 200.0][column - 7]);
    let reader = MaskReader::new(detector(), Mask::new([(4, 7), (4, 8)]), 10.0).unwrap();
    let error_e = (600.0 + 2.0 * (2500.0 + 10.0_f64)).sqrt();
    assert_eq!(reader.read(&image, 100.0), Reading::new(400.0, error_e, Pixel::new(4.5, 7.75)));
}

#[test]
fn masks_rings_and_background_windows_scatter_as_quoted() {
    let (star, core) =
        (stars(area(), 0.0, &[(CENTRE, 1e5)]), Mask::new(Area::new(103..105, 203..205).pixels()));
    let ring = core.extended(1, area()).without(&core);
    assert_eq!(ring.pixels().len(), 12);
    let mean = stars(area(), SKY_E, &[(CENTRE, 1e5)]);
    let images: Vec<_> = (0..6000).map(|i| noisy(&mean, Key::new(i))).collect();
    for mask in [core, ring] {
        let reader = MaskReader::new(detector(), mask.clone(), 0.0).unwrap();
        let readings: Vec<_> = images.iter().map(|image| reader.read(image, SKY_E)).collect();
        assert_honest(&readings, mask.sum(&star));
    }
    let edges = Mask::new(area().pixels().filter(|&(row, _)| row == 100 || row == 107));
    let mut reader = MaskReader::new(detector(), edges, 0.0).unwrap();
    let with_hit = |mut image: Map| {
        image.values_mut()[2] += 4000.0;
        reader.read_background(&image)
    };
    assert_honest(&images.into_iter().map(with_hit).collect::<Vec<_>>(), SKY_E);
}

#[test]
fn a_saturated_stars_mask_follows_its_trail_and_no_other() {
    let image = Map::from_fn(Area::new(0..40, 0..9), |row, column| match (row, column) {
        (10..30, 3) | (5..35, 7) => 9e5,
        (9 | 30, 3) => 2e5,
        _ => 0.0,
    });
    let mask = Mask::new([(20, 3)]).following_blooming(&image, 8e5, 1);
    assert_eq!((mask.pixels().len(), mask.sum(&image)), (22 * 3, 20.0 * 9e5 + 4e5));
}

#[test]
fn bins_lie_on_absolute_exposures_and_make_up_for_a_rejected_point_on_a_slope() {
    let mut fluxes: Vec<_> = (20..50).map(|exposure| 1000.0 + 30.0 * exposure as f64).collect();
    fluxes[5] += 200.0;
    let bins = binned(20, &fluxes, 10.0);
    let firsts: Vec<_> = bins.iter().map(|bins| bins.long.first_exposure).collect();
    assert_eq!(firsts, [0, 24, 48]);
    let Bins { long, short, .. } = &bins[1];
    assert_eq!((long.kept, long.rejected, long.mean_exposure, short.len()), (23, 1, 35.5, 12));
    assert_abs_diff_eq!(long.mean.flux_e, 1000.0 + 30.0 * 35.5, epsilon = 1e-9);
    assert_abs_diff_eq!(long.mean.error_e, 10.0 / 23f64.sqrt(), epsilon = 1e-12);
    assert_abs_diff_eq!(long.mean.centroid.row, CENTRE.row, epsilon = 1e-9);
    assert_abs_diff_eq!(short[0].mean.flux_e, 1000.0 + 30.0 * 24.5, epsilon = 1e-9);
    assert_abs_diff_eq!(short[1].standard_deviation_e, 30.0 / 2f64.sqrt(), epsilon = 1e-9);
}

#[test]
fn a_run_may_be_cut_at_any_long_bin() {
    let fluxes = white(500, 1e5, 400.0);
    let pieces = [binned(7, &fluxes[..233], 300.0), binned(240, &fluxes[233..], 300.0)];
    assert_eq!(pieces.concat(), binned(7, &fluxes, 300.0));
    let mut binner = Binner::plato();
    binner.push(5, Reading::default()).unwrap();
    assert!(binner.push(5, Reading::default()).is_err() && Binner::new(0, 24).is_err());
}

#[test]
fn rejection_leaves_a_varying_star_unbiased_with_honest_errors() {
    let signal = |exposure: f64| 8000.0 * libm::sin(exposure / 100.0);
    let noise = white(24 * 6000, BRIGHT_E, 1200.0);
    let fluxes: Vec<_> = noise.iter().enumerate().map(|(i, e)| e + signal(i as f64)).collect();
    let bins = binned(0, &fluxes, 1200.0);
    let less_signal = |bin: &platocam_photometry::Bin, len: u64| {
        let sum: f64 = (0..len).map(|i| signal((bin.first_exposure + i) as f64)).sum();
        Reading::new(bin.mean.flux_e - sum / len as f64, bin.mean.error_e, CENTRE)
    };
    assert_honest(
        &bins.iter().map(|bins| less_signal(&bins.long, 24)).collect::<Vec<_>>(),
        BRIGHT_E,
    );
    assert_honest(
        &bins.iter().map(|bins| less_signal(&bins.short[3], 2)).collect::<Vec<_>>(),
        BRIGHT_E,
    );
    let variances: Vec<_> = binned(0, &noise, 1200.0)
        .iter()
        .map(|bins| bins.long.standard_deviation_e.powi(2))
        .collect();
    // Clipping at 3.5σ takes 0.6 % of the variance.
    assert_mean(&variances, 0.994 * 1200.0 * 1200.0);
}

#[test]
fn a_flare_is_not_an_outlier() {
    let mut fluxes = white(24, 1e5, 100.0);
    fluxes[10..14].iter_mut().for_each(|e| *e += 5000.0);
    assert_eq!(binned(0, &fluxes, 100.0)[0].long.rejected, 0);
}

#[test]
fn cosmic_rays_add_under_a_tenth_to_the_noise_at_600_s() {
    for sigma_e in [1200.0, 800.0, 300.0] {
        let (clean, mut rng) = (white(24 * 6000, 1e5, sigma_e), Key::new(12).rng());
        let hit =
            |e: &f64| e + if rng.uniform() < 0.02 { 2000.0 + 4000.0 * rng.uniform() } else { 0.0 };
        let noise = |fluxes: &[f64]| {
            let means = binned(0, fluxes, sigma_e).into_iter().map(|bins| bins.long.mean.flux_e);
            variance(&means.collect::<Vec<_>>()).sqrt()
        };
        let ratio = noise(&clean.iter().map(hit).collect::<Vec<_>>()) / noise(&clean);
        assert!(ratio < 1.1, "{ratio} at {sigma_e}");
    }
}
