use platocam_core::ndarray::Array2;
use platocam_core::{Area, Map, Pixel};
use platocam_kernels::Key;
use platocam_photometry::{Contaminant, PsfField, SampledPsf, Scene};

use crate::synthetic::*;

#[test]
fn values_and_derivatives_match_the_closed_form_in_any_window() {
    let (psf, mut rng) = (gaussian(), Key::new(1).rng());
    let area = Area::new(3..16, 5..26);
    for _ in 0..50 {
        let at = Pixel::new(20.0 * rng.uniform(), 32.0 * rng.uniform());
        let exact = |rows, columns, e| stars(area, 0.0, &[(moved(at, rows, columns), e)]);
        let [values, by_row, by_column] = psf.shares(area, at);
        // A cubic spline errs by h⁴ f⁗ / 384 and its slope by h³ f⁗ / 125; here f⁗ < 25.
        assert!(largest_difference(&values, &exact(0.0, 0.0, 1.0)) < 5e-6);
        for (slopes, (rows, columns)) in [(by_row, (1e-5, 0.0)), (by_column, (0.0, 1e-5))] {
            let mut expected = exact(rows, columns, 5e4);
            expected.view_mut().zip_mut_with(&exact(-rows, -columns, 5e4).view(), |a, b| *a -= b);
            assert!(largest_difference(&slopes, &expected) < 1.2e-4);
        }
    }
    assert_eq!(psf.image(area, Pixel::new(-1e300, 1e300), 1.0), Map::zeros(area));
}

#[test]
fn a_high_resolution_map_keeps_its_shape_and_its_offset() {
    let map = Array2::from_shape_fn((512, 448), |(i, j)| {
        let y = ((i as f64 - 255.5) / 64.0 - 0.3) / 0.45;
        let x = (j as f64 - 223.5) / 64.0 / 0.6;
        libm::exp(-0.5 * (x * x + y * y))
    });
    let image = SampledPsf::from_map(map.view(), 64).unwrap().image(area(), CENTRE, 1.0);
    // Uniform sub-pixels add a variance of 1 / (12 · 64²), on a curvature of about 2.
    assert!(
        largest_difference(&image, &stars(area(), 0.0, &[(moved(CENTRE, 0.3, 0.0), 1.0)])) < 5e-5
    );
    assert!(SampledPsf::from_map((map * f64::NAN).view(), 64).is_err());
}

#[test]
fn a_sampled_psf_gives_the_mask_of_the_true_one() {
    let sky = stars(area(), SKY_E, &[]);
    let other = Contaminant::new(Pixel::new(1.5, -1.0), 9e4).unwrap();
    let ours = gaussian().scene(detector(), area(), CENTRE, 1e5, &[other]).unwrap();
    let truth = Scene::new(detector(), stars(area(), 0.0, &[(CENTRE, 1e5)])).unwrap();
    let truth = truth.with_contaminants(stars(area(), 0.0, &[(moved(CENTRE, 1.5, -1.0), 9e4)]));
    let mask = |scene: Scene| scene.with_sky(sky.clone()).unwrap().optimal_mask();
    assert_eq!(mask(ours), mask(truth.unwrap()));
}

#[test]
fn a_psf_that_changes_linearly_over_the_field_is_interpolated_exactly() {
    let psf = |[x, y]: [f64; 2]| {
        let mix = 0.004 * x + 0.007 * y;
        SampledPsf::from_fn(2, |at| (1.0 - mix) * share(at) + mix * share(moved(at, 0.5, 0.2)))
            .unwrap()
    };
    let check = |points: &[[f64; 2]], point: [f64; 2]| {
        let field = PsfField::new(points.iter().map(|&point| (point, psf(point)))).unwrap();
        let [ours, truth] =
            [field.at(point).unwrap(), psf(point)].map(|psf| psf.image(area(), CENTRE, 1.0));
        assert!(largest_difference(&ours, &truth) < 1e-8);
        assert!(field.at([f64::NAN, 0.0]).is_err());
    };
    check(&[[0.0, 0.0], [80.0, 5.0], [10.0, 70.0], [75.0, 80.0], [40.0, 30.0]], [22.0, 51.0]);
    check(&[[0.0, 0.0], [10.0, 20.0], [30.0, 60.0]], [20.0, 40.0]);
    check(&[[3.0, 4.0]], [3.0, 4.0]);
    assert!(PsfField::new([([0.0; 2], gaussian()), ([0.0; 2], gaussian())]).is_err());
    assert!(PsfField::new([([0.0; 2], gaussian()), ([1.0; 2], psf([0.0; 2]))]).is_err());
}
