use approx::assert_abs_diff_eq;
use platocam_core::{Area, Map, Pixel};
use platocam_kernels::{InstructionSet, Key};
use platocam_photometry::{Contaminant, PsfFit, Window};

use crate::synthetic::*;

const OFFSETS: [Pixel; 2] = [Pixel::new(1.6, -1.1), Pixel::new(-2.5, 3.0)];

fn crowd(area: Area, target_e: f64, others_e: [f64; 2]) -> Map {
    let [near, far] =
        [0, 1].map(|i| (moved(CENTRE, OFFSETS[i].row, OFFSETS[i].column), others_e[i]));
    stars(area, SKY_E, &[(CENTRE, target_e), near, far])
}

fn others(fluxes_e: [f64; 2]) -> [Contaminant; 2] {
    [0, 1].map(|i| Contaminant::new(OFFSETS[i], fluxes_e[i]).unwrap())
}

#[test]
fn a_fit_finds_every_unknown_of_an_image_without_noise() {
    for area in [area(), Area::new(101..107, 201..207), Area::new(98..109, 195..212)] {
        let [near, far] = others([1e5, 5e4]);
        let fitter = PsfFit::new(gaussian(), Window::new(detector(), area).unwrap());
        let mut fitter =
            fitter.with_contaminants(&[near.fitted(), far]).unwrap().with_fitted_background();
        let image = crowd(area, BRIGHT_E, [3e5, 5e4]);
        let fit = fitter.fit(image.view(), moved(CENTRE, -0.6, 0.5), 0.0).unwrap();
        assert!(fit.is_converged && fit.rejected_pixels == 0 && fit.reduced_chi2 < 0.01, "{fit:?}");
        // The spline is good to 5 ppm of the flux in a pixel.
        assert_abs_diff_eq!(fit.reading.flux_e, BRIGHT_E, epsilon = 14.0);
        assert_abs_diff_eq!(fitter.contaminant_fluxes_e()[0], 3e5, epsilon = 14.0);
        assert_abs_diff_eq!(fit.background_e, SKY_E, epsilon = 0.5);
        assert_abs_diff_eq!(fit.reading.centroid.row, CENTRE.row, epsilon = 1e-4);
        assert_abs_diff_eq!(fit.reading.centroid.column, CENTRE.column, epsilon = 1e-4);
    }
}

#[test]
fn fluxes_are_unbiased_and_scatter_as_quoted() {
    for (case, target_e) in [BRIGHT_E, 2e4].into_iter().enumerate() {
        let others_e = [0.3 * target_e, 0.1 * target_e];
        let (mean, [near, far]) =
            (through(&flat(), crowd(area(), target_e, others_e)), others(others_e));
        let fixed = PsfFit::new(gaussian(), window().with_flat_field(&flat()).unwrap());
        let free = fixed.clone().with_contaminants(&[near.fitted(), far]).unwrap();
        for mut fitter in
            [fixed.with_contaminants(&[near, far]).unwrap(), free.with_fitted_background()]
        {
            let readings: Vec<_> = (0..6000)
                .map(|i| noisy(&mean, Key::new(case as u64).child(i)))
                .map(|image| fitter.fit(image.view(), CENTRE, SKY_E).unwrap().reading)
                .collect();
            assert_honest(&readings, target_e);
        }
    }
}

#[test]
fn weights_do_not_bias_a_faint_star() {
    // Weights from the data would lose about 3 electrons; five standard errors here are 0.4.
    let mean = stars(area(), 20.0, &[(CENTRE, 100.0)]);
    let window = Window::new(platocam_photometry::Detector::new(1.0).unwrap(), area()).unwrap();
    let fitter = PsfFit::new(gaussian(), window).with_position_prior_px(1e-6).unwrap();
    let mut fitter = fitter.with_rejection(1e9, 0.0).unwrap();
    let flux_e = |i| {
        let mut image = mean.clone();
        platocam_kernels::draw_poisson(Key::new(5).child(i), area(), image.values_mut());
        fitter.fit(image.view(), CENTRE, 20.0).unwrap().reading.flux_e
    };
    platocam_testkit::statistics::assert_mean(&(0..30_000).map(flux_e).collect::<Vec<_>>(), 100.0);
}

#[test]
fn a_cosmic_ray_costs_only_the_pixels_that_it_hits() {
    let clean = noisy(&stars(area(), SKY_E, &[(CENTRE, 1e5)]), Key::new(2));
    // The threshold is 5 % of a pixel's starlight, and in the core the fit absorbs over half of a hit.
    let weak_e = |(row, column)| 2000.0 + 0.3 * clean.get(row, column).unwrap();
    for (hit, charge_e) in area().pixels().flat_map(|hit| [(hit, weak_e(hit)), (hit, 2e5)]) {
        let mut image = clean.clone();
        *image.get_mut(hit.0, hit.1).unwrap() += charge_e;
        let fit = PsfFit::new(gaussian(), window()).fit(image.view(), CENTRE, SKY_E).unwrap();
        let mut without = PsfFit::new(gaussian(), window().with_dead_pixels([hit]));
        assert_eq!(fit.rejected_pixels, 1, "{charge_e} at {hit:?}");
        assert_eq!(fit.reading, without.fit(clean.view(), CENTRE, SKY_E).unwrap().reading);
    }
}

#[test]
fn saturated_and_missing_pixels_are_left_out() {
    let mut image = stars(area(), SKY_E, &[(CENTRE, BRIGHT_E)]);
    image.values_mut().iter_mut().for_each(|e| *e = e.min(3e5));
    image.values_mut()[3] = f64::NAN;
    let mut fitter = PsfFit::new(gaussian(), window().with_saturation_e(3e5).unwrap());
    let fit = fitter.fit(image.view(), CENTRE, SKY_E).unwrap();
    assert_abs_diff_eq!(fit.reading.flux_e, BRIGHT_E, epsilon = 50.0);
}

#[test]
fn a_fit_has_no_history_and_the_same_bits_on_every_processor() {
    let image = noisy(&crowd(area(), 1e5, [3e4, 1e4]), Key::new(3));
    let mut fitter =
        PsfFit::new(gaussian(), window()).with_contaminants(&others([3e4, 1e4])).unwrap();
    let first = fitter.fit(image.view(), CENTRE, SKY_E).unwrap();
    for set in InstructionSet::available() {
        let lost = fitter.fit(image.view(), Pixel::new(0.0, 0.0), SKY_E).unwrap();
        assert!(lost.reading.error_e.is_infinite() && !lost.is_converged);
        assert_eq!(set.force(|| fitter.fit(image.view(), CENTRE, SKY_E)).unwrap(), first);
    }
    let error = fitter.fit(Map::zeros(Area::new(0..2, 0..3)).view(), CENTRE, SKY_E).unwrap_err();
    assert_eq!(error.to_string(), "window: `image` must be 8×8 pixels, got 2×3 pixels");
}
