//! The closed form of the analytic PSF.

use std::f64::consts::{FRAC_PI_2, PI};

use approx::assert_abs_diff_eq;
use platocam_psf::platocam_core::ndarray::{Array2, array, s};
use platocam_psf::platocam_core::{ImageEffect, Pixel, Series};
use platocam_psf::{AnalyticPsf, BorderLoss, FieldPoint};

use crate::tools::{frame, moments, normal_share, platosim_table, worst_aperture};

fn stamp(psf: &AnalyticPsf, position: Pixel, field: FieldPoint) -> Array2<f64> {
    let mut image = Array2::zeros((11, 11));
    psf.add_star(image.view_mut(), position, 1.0, field, 0.0);
    image
}

/// The rms width along one axis, in pixels, before diffusion.
fn width_px(psf: &AnalyticPsf, field_deg: f64) -> f64 {
    let map = psf.high_resolution_map(FieldPoint::new(field_deg, 0.0, 0.0), 0.0);
    let (_, [rr, _, cc]) = moments(map.view());
    (0.5 * (rr + cc)).sqrt() / 128.0
}

#[test]
#[ignore = "needs the reference data: cargo xtask reference"]
fn platosims_table_gives_its_known_pixels() {
    #[rustfmt::skip]
    let cases: [([f64; 5], [u32; 9]); 4] = [
        ([0.0, 0.0, 5.5, 5.5, 0.2], [18175, 75102, 17815, 70903, 621547, 72192, 18175, 75102, 17815]),
        ([10.0, 30.0, 5.3, 5.6, 0.2], [27069, 56623, 4002, 188246, 559375, 22057, 40040, 92846, 4151]),
        ([10.0, 30.0, 5.3, 5.6, 0.0], [20642, 46795, 2498, 179992, 630685, 13301, 31246, 69796, 2208]),
        ([17.5, 200.0, 5.1, 5.8, 0.2], [9203, 11721, 1948, 208531, 431033, 13751, 82209, 213207, 10030]),
    ];
    let psf = AnalyticPsf::new(platosim_table().view(), 0.5).unwrap();
    for ([field_deg, chi_deg, column, row, diffusion_px], ppm) in cases {
        let psf = psf.clone().with_diffusion_px(diffusion_px).unwrap();
        let field = FieldPoint::new(field_deg, chi_deg.to_radians() + 0.7, 0.7);
        let image = stamp(&psf, Pixel::new(row, column), field);
        for (share, ppm) in image.slice(s![4..7, 4..7]).iter().zip(ppm) {
            assert_abs_diff_eq!(1e6 * share, f64::from(ppm), epsilon = 0.5);
        }
    }
}

#[test]
fn an_empty_table_is_one_gaussian_widened_by_diffusion() {
    for shape in [(0, 0), (3, 6)] {
        let psf = AnalyticPsf::new(Array2::ones(shape).view(), 0.4).unwrap();
        let psf = psf.with_diffusion_px(0.3).unwrap();
        let image = stamp(&psf, Pixel::new(5.2, 4.9), FieldPoint::new(9.0, 1.0, 2.0));
        for ((i, j), &share) in image.indexed_iter() {
            let along = |k: usize, mean| normal_share(k as f64, k as f64 + 1.0, mean, 0.5);
            assert_abs_diff_eq!(share, along(i, 5.2) * along(j, 4.9), epsilon = 1e-14);
        }
    }
}

#[test]
fn rings_agree_with_a_brute_force_integral_of_their_definition() {
    let table = array![
        [0.6, -0.3, 1.0, 0.7, 1.5, 2.0, 0.9],
        [-0.2, 0.4, 0.5, 1.0, -2.0, 1.0, -2.0],
        [0.1, 0.0, -0.05, 0.5, 0.0, 0.0, 0.0],
    ];
    let (sigma, chi, star) = (0.5, 0.8f64, Pixel::new(5.6, 5.3));
    let density = |x: f64, y: f64| -> f64 {
        let one = |a: &[f64]| {
            let x = x - star.column - sigma * (a[0] * chi.cos() - a[1] * chi.sin());
            let y = y - star.row - sigma * (a[0] * chi.sin() + a[1] * chi.cos());
            let envelope = a[2] * (-(x * x + y * y) / (2.0 * (sigma * a[3]).powi(2))).exp();
            let (scale, omega) = (sigma * a[4], chi + a[6]);
            let shift = scale.abs() * a[5].sqrt();
            let phase = FRAC_PI_2 / scale.powi(2)
                * ((x + shift * omega.cos()).powi(2) + (y + shift * omega.sin()).powi(2));
            match scale {
                0.0 => envelope,
                0.0.. => envelope * phase.sin().powi(2),
                _ => envelope * phase.cos().powi(2),
            }
        };
        table.as_slice().unwrap().chunks(7).map(one).sum()
    };
    // Two-point Gauss quadrature on 24 panels per pixel.
    let nodes: Vec<f64> = (0..48)
        .map(|k| ((k / 2) as f64 + 0.5 + ((k % 2) as f64 - 0.5) / 3f64.sqrt()) / 24.0)
        .collect();
    let expected = Array2::from_shape_fn((11, 11), |(i, j)| {
        let line = |y: f64| nodes.iter().map(|x| density(j as f64 + x, y)).sum::<f64>();
        nodes.iter().map(|y| line(i as f64 + y)).sum::<f64>()
    });
    let psf = AnalyticPsf::new(table.view(), sigma).unwrap();
    let image = stamp(&psf, star, FieldPoint::new(3.0, chi + 0.5, 0.5));
    assert!(worst_aperture(&image, &(&expected / expected.sum())) < 1e-6);
}

#[test]
fn the_grid_is_entered_with_the_azimuth_and_turned_with_the_ccd() {
    // The radial offset is 1 + g_x + 2 g_y, on nodes at ±9°.
    let mut table = Array2::zeros((2, 14));
    for (y, x) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let numbers = array![(1 + x + 2 * y) as f64 / 4.0, 0.0, 1.0, 1.0];
        table.slice_mut(s![y, 7 * x..7 * x + 4]).assign(&numbers);
    }
    let psf = AnalyticPsf::new(table.view(), 0.9).unwrap();
    // At 4.5° along x, g_x = 0.75 and g_y = 0.5; beyond the grid along −y, g_x = 0.5 and g_y = 0.
    for (field_deg, azimuth_rad, offset) in [(4.5, 0.0, 2.75), (15.0, -FRAC_PI_2, 1.5)] {
        let field = FieldPoint::new(field_deg, azimuth_rad, azimuth_rad - FRAC_PI_2);
        let (centre, _) = moments(stamp(&psf, Pixel::new(5.0, 5.5), field).view());
        assert_abs_diff_eq!(centre.row, 5.0 + 0.9 * offset / 4.0, epsilon = 1e-6);
        assert_abs_diff_eq!(centre.column, 5.5, epsilon = 1e-6);
    }
}

#[test]
fn the_radial_layout_mirrors_each_row_and_blends_smoothly() {
    let mut table = Array2::zeros((6, 14));
    table.slice_mut(s![.., 3..;7]).fill(1.0);
    table.slice_mut(s![0, ..3]).assign(&array![0.0, PI / 3.0, 1.0]);
    table.slice_mut(s![0, 7..10]).assign(&array![1.0, PI / 3.0, 1.0]);
    let psf = AnalyticPsf::new(table.view(), 0.9).unwrap();
    // A quarter of the way, 3t² − 2t³ is 5/32.
    for (field_deg, weight) in [(0.35, 5.0 / 32.0), (12.0, 1.0)] {
        let image = stamp(&psf, Pixel::new(5.5, 5.0), FieldPoint::new(field_deg, 0.0, 0.0));
        let (centre, [rr, _, cc]) = moments(image.view());
        assert_abs_diff_eq!(centre.column, 5.0 + 0.45 * weight, epsilon = 1e-6);
        assert_abs_diff_eq!(centre.row, 5.5, epsilon = 1e-12);
        assert_abs_diff_eq!(rr - cc, 0.75 * (0.9f64 * weight).powi(2), epsilon = 1e-4);
    }
}

#[test]
fn the_built_in_psf_keeps_99_percent_in_5_by_5_pixels_and_has_coma_that_grows() {
    let mut skew = -1e-9;
    for field_deg in [0.0, 7.0, 14.0, 18.0] {
        let field = FieldPoint::new(field_deg, 0.0, 0.0);
        let image = stamp(&AnalyticPsf::plato(), Pixel::new(5.5, 5.5), field);
        assert_abs_diff_eq!(image.slice(s![3..8, 3..8]).sum(), 0.99, epsilon = 0.005);
        assert_abs_diff_eq!(image.sum(), 1.0, epsilon = 5e-5);
        let map = AnalyticPsf::plato().high_resolution_map(field, 0.0);
        let cubed = |column: usize| ((column as f64 - 511.5) / 128.0).powi(3);
        let outward: f64 = map.indexed_iter().map(|((_, column), x)| x * cubed(column)).sum();
        assert!(outward > skew, "{outward} at {field_deg}°");
        skew = outward;
    }
}

#[test]
fn the_high_resolution_maps_are_centred_and_differ_by_the_diffusion() {
    let psf = AnalyticPsf::new(Array2::zeros((0, 0)).view(), 0.4).unwrap();
    let psf = psf.with_diffusion_px(0.3).unwrap();
    assert_abs_diff_eq!(width_px(&psf, 0.0), 0.4, epsilon = 1e-5);
    let map = psf.diffused_map(FieldPoint::default(), 0.0);
    let (centre, [rr, ..]) = moments(map.view());
    assert_eq!(map.dim(), (1024, 1024));
    assert_abs_diff_eq!(map.sum(), 1.0, epsilon = 1e-10);
    assert_abs_diff_eq!(centre.column, 512.0, epsilon = 1e-6);
    assert_abs_diff_eq!(rr.sqrt() / 128.0, 0.5, epsilon = 1e-5);
}

#[test]
fn a_point_on_a_border_loses_what_the_profile_says() {
    // The outer step is at 1 − 0.4 · 7/8, and the mean is 1 − 0.4 · 0.2.
    let border = BorderLoss::new(0.4, 0.2).unwrap();
    let (edge, middle) = (0.65 / 0.92, 1.0 / 0.92);
    assert_abs_diff_eq!(border.sensitivity(3.99), edge, epsilon = 1e-12);
    let mean = (0..1000).map(|k| border.sensitivity((k as f64 + 0.5) / 1e3)).sum::<f64>() / 1e3;
    assert_abs_diff_eq!(mean, 1.0, epsilon = 1e-12);

    let point = AnalyticPsf::new(Array2::zeros((0, 0)).view(), 0.01).unwrap();
    let image = stamp(&point.with_border_loss(border), Pixel::new(5.0, 5.5), FieldPoint::default());
    assert_abs_diff_eq!(image.sum(), edge * middle, epsilon = 1e-6);
}

#[test]
fn bad_parameters_are_named() {
    let refusal = |table: Array2<f64>| AnalyticPsf::new(table.view(), 0.5).unwrap_err().to_string();
    assert!(refusal(Array2::ones((6, 15))).contains("6 rows of 15 numbers"));
    assert!(refusal(Array2::ones((5, 14))).contains("5 rows of 14 numbers"));
    assert!(refusal(Array2::zeros((1, 7))).contains("width in row 1, column 4"));
    assert!(refusal(array![[0.0, f64::NAN, 1.0, 1.0, 0.0, 0.0, 0.0]]).contains("column 2"));
    assert!(refusal(array![[0.0, 0.0, -1.0, 1.0, 0.0, 0.0, 0.0]]).contains("total light"));
    assert_eq!(AnalyticPsf::plato().with_sigma_px(0.0).unwrap_err().parameter, "sigma_px");
    assert!(AnalyticPsf::plato().with_diffusion_px(-0.1).is_err());

    let late = Series::new("sigma", vec![100.0, 200.0], vec![[0.5], [0.6]]).unwrap();
    let mut psf = AnalyticPsf::plato().with_sigma_px(late).unwrap();
    assert!(psf.apply(&mut frame(8, 1, &[])).unwrap_err().to_string().starts_with("sigma covers"));
}
