use approx::assert_abs_diff_eq;
use platocam_psf::platocam_core::Pixel;
use platocam_psf::platocam_core::ndarray::Array2;
use platocam_psf::{AnalyticPsf, BorderLoss, FieldPoint, GaussianPsf};
use platocam_testkit::Laws;

use crate::tools::{check_jitter, moments, normal_share, worst_aperture};

fn stamp(psf: &GaussianPsf, side: usize, position: Pixel, field: FieldPoint) -> Array2<f64> {
    let mut image = Array2::zeros((side, side));
    psf.add_star(image.view_mut(), position, 1.0, field);
    image
}

#[test]
fn it_is_integrated_over_pixels_even_when_narrower_than_one() {
    for (radial, tangential) in [(0.15, 0.3), (0.7, 0.4), (1.0, 1.0)] {
        let psf = GaussianPsf::new(1.0, radial, tangential).unwrap();
        let image = stamp(&psf, 14, Pixel::new(6.8, 7.3), FieldPoint::new(18.0, 0.4, 0.4));
        let expected = Array2::from_shape_fn((14, 14), |(i, j)| {
            let (i, j) = (i as f64, j as f64);
            normal_share(i, i + 1.0, 6.8, tangential) * normal_share(j, j + 1.0, 7.3, radial)
        });
        assert!(worst_aperture(&image, &expected) < 1e-7);
    }
}

#[test]
fn it_is_centred_on_the_star_and_points_outward_on_a_turned_ccd() {
    // At 9° the widths are 3 and 1.5 pixels; φ − γ is 30°.
    let field = FieldPoint::new(9.0, 120f64.to_radians(), 90f64.to_radians());
    let image = stamp(&GaussianPsf::plato(), 40, Pixel::new(20.2, 19.7), field);
    let (centre, [rr, rc, cc]) = moments(image.view());
    assert_abs_diff_eq!(image.sum(), 1.0, epsilon = 1e-7);
    assert_abs_diff_eq!(centre.row, 20.2, epsilon = 1e-6);
    assert_abs_diff_eq!(centre.column, 19.7, epsilon = 1e-6);
    assert_abs_diff_eq!(cc, 0.75 * 9.0 + 0.25 * 2.25 + 1.0 / 12.0, epsilon = 1e-5);
    assert_abs_diff_eq!(rr, 0.25 * 9.0 + 0.75 * 2.25 + 1.0 / 12.0, epsilon = 1e-5);
    assert_abs_diff_eq!(rc, 0.25 * 3f64.sqrt() * (9.0 - 2.25), epsilon = 1e-5);
}

#[test]
fn its_border_loss_is_that_of_the_analytic_psf() {
    let (border, position) = (BorderLoss::new(0.5, 0.5).unwrap(), Pixel::new(4.1, 3.6));
    let ours = GaussianPsf::new(0.3, 0.3, 0.3).unwrap().with_border_loss(border);
    let theirs = AnalyticPsf::new(Array2::zeros((0, 0)).view(), 0.3).unwrap();
    let mut expected = Array2::zeros((8, 8));
    let field = FieldPoint::default();
    theirs.with_border_loss(border).add_star(expected.view_mut(), position, 1.0, field, 0.0);
    assert!(worst_aperture(&stamp(&ours, 8, position, field), &expected) < 1e-7);
}

#[test]
fn jitter_of_any_size_is_within_1_ppm_of_the_sum_over_its_steps() {
    check_jitter(GaussianPsf::new(0.5, 0.6, 0.5).unwrap());
}

#[test]
fn obeys_the_laws() {
    assert_eq!(GaussianPsf::new(1.0, 0.0, 1.0).unwrap_err().parameter, "radial_px");
    Laws::of(GaussianPsf::new(1.0, 1.6, 1.2).unwrap()).with_cut_out_tolerance(0.0).check();
}
