//! The analytic PSF in frames with many stars, against its closed form.

use platocam_kernels::{InstructionSet, Key};
use platocam_psf::AnalyticPsf;
use platocam_psf::platocam_core::ndarray::s;
use platocam_psf::platocam_core::{Frame, Pixel};

use crate::fast::{diffused, variants};
use crate::tools::{
    PX_PER_RAD, frame, grid_table, image, platosim_table, shake, star, worst_aperture,
};

/// Stars lie on a square grid, so that each has its own part of the image.
const PER_SIDE: usize = 8;
const SPACING_PX: usize = 22;

/// 64 stars of 1 to 10⁸ photons, from all over the field. Some are on the image's rim or beyond it.
fn crowd(steps: usize) -> Frame {
    let mut rng = Key::new(4).rng();
    let stars: Vec<_> = (0..PER_SIDE * PER_SIDE)
        .map(|k| {
            let [row, column] = [k / PER_SIDE, k % PER_SIDE]
                .map(|place| (place * SPACING_PX) as f64 + 2.0 * rng.uniform() - 1.0);
            let photons = [1.0, 40.0, 590.0, 9_900.0, 10_100.0, 1e6, 1e8][k % 7];
            let field_deg = [1e-6, 0.01, 21.0][(k / 8).min(2)] * rng.uniform();
            star(Pixel::new(row, column), photons, field_deg, 7.0 * rng.uniform())
        })
        .collect();
    let mut frame = frame((PER_SIDE - 1) * SPACING_PX, steps, &stars);
    frame.optics.ccd_angle_rad = 2.2;
    // Sources without light make it a crowd for any table.
    frame.sources.resize(3000, star(Pixel::default(), 0.0, 0.0, 0.0));
    frame
}

/// Any aperture is within 1 ppm of a star's light, or within 0.2 photons.
fn check(mut psf: AnalyticPsf, frame: &Frame, case: &str) {
    let (fast, exact) = (image(&mut psf, frame), image(&mut psf.with_exact_stamps(), frame));
    for (k, source) in frame.sources[..PER_SIDE * PER_SIDE].iter().enumerate() {
        let [rows, columns] = [k / PER_SIDE, k % PER_SIDE].map(|place| {
            let end = place * SPACING_PX + SPACING_PX / 2;
            end.saturating_sub(SPACING_PX)..end.min(fast.nrows())
        });
        let part = s![rows, columns];
        let error = worst_aperture(&fast.slice(part).to_owned(), &exact.slice(part).to_owned());
        let allowed = if source.photons < 2e4 { 0.2 } else { 1e-6 * source.photons };
        assert!(error < allowed, "{error} of {} photons, star {k}, {case}", source.photons);
    }
}

fn check_variants(psf: AnalyticPsf) {
    for (variant, psf) in variants(psf).into_iter().enumerate() {
        check(psf, &crowd(1), &format!("variant {variant}"));
    }
}

#[test]
fn the_built_in_psf_is_within_1_ppm() {
    check_variants(AnalyticPsf::plato());
}

#[test]
fn a_grid_with_rings_is_within_1_ppm() {
    check_variants(diffused(grid_table(4)));
    let mut table = grid_table(3);
    // A component that has rings in only a part of the field.
    table.slice_mut(s![..6, 4..;7]).fill(0.0);
    check(AnalyticPsf::new(table.view(), 0.5).unwrap(), &crowd(1), "some rings");
}

#[test]
#[ignore = "needs the reference data: cargo xtask reference"]
fn platosims_table_is_within_1_ppm() {
    check_variants(diffused(platosim_table()));
}

#[test]
fn jitter_of_any_size_is_within_1_ppm_of_the_sum_over_its_steps() {
    for steps in [2, 9] {
        for rms_px in (0..9).map(|k| 2e-4 * 2f64.powi(k)).chain([0.5]) {
            let mut frame = crowd(steps);
            shake(&mut frame, rms_px);
            check(AnalyticPsf::plato(), &frame, &format!("{steps} steps of {rms_px} px"));
        }
    }
}

#[test]
fn a_target_among_forty_stars_on_a_few_drifting_pixels_is_within_1_ppm() {
    let mut rng = Key::new(6).rng();
    for (side, drift_px) in [(1, 0.001), (8, 0.001), (8, 0.01), (8, 0.1)] {
        let mut place = || Pixel::new(20.0 * rng.uniform() - 6.0, 20.0 * rng.uniform() - 6.0);
        let mut stars: Vec<_> = (0..40).map(|_| star(place(), 300.0, 12.0, 1.0)).collect();
        stars.push(star(Pixel::new(3.3, 4.9), 2e5, 12.0, 1.0));
        let mut frame = frame(side, 3, &stars);
        frame.attitude.add_drift(|_, [yaw, pitch, _]| {
            (yaw[0], pitch[2]) = (drift_px / PX_PER_RAD, -drift_px / PX_PER_RAD);
        });
        let mut psf = AnalyticPsf::plato();
        let fast = image(&mut psf, &frame);
        let error = worst_aperture(&fast, &image(&mut psf.with_exact_stamps(), &frame));
        assert!(error < 0.2, "{error} photons on {side} × {side} pixels, drift of {drift_px}");
    }
}

#[test]
fn the_far_wings_of_a_bright_star_are_within_a_twentieth_of_their_noise() {
    let (mut psf, frame) = (AnalyticPsf::plato(), crowd(1));
    let (fast, exact) = (image(&mut psf, &frame), image(&mut psf.with_exact_stamps(), &frame));
    // The variance is that of the light and a read noise of 50.
    let agrees =
        |(fast, exact): (&f64, &f64)| (fast - exact).abs() < 0.05 * (exact + 2500.0).sqrt();
    assert!(fast.iter().zip(&exact).all(agrees));
}

#[test]
fn neither_earlier_frames_nor_the_instruction_set_change_a_bit() {
    let (mut shaken, mut other) = (crowd(9), crowd(1));
    shake(&mut shaken, 0.01);
    other.sources.extend_from_within(..21);
    for mut psf in [AnalyticPsf::plato(), diffused(grid_table(4))] {
        let first = image(&mut psf, &shaken);
        for set in InstructionSet::available() {
            image(&mut psf, &other);
            assert_eq!(set.force(|| image(&mut psf, &shaken)), first);
        }
    }
}

#[test]
fn a_source_that_is_not_finite_spoils_no_other() {
    let (mut psf, mut frame) = (AnalyticPsf::plato(), crowd(1));
    let expected = image(&mut psf, &frame);
    let mut strays = [star(Pixel::new(-20.0, 5.0), 1e3, 5.0, 0.0); 4];
    (strays[0].pixel.row, strays[1].focal_plane.x_mm) = (f64::NAN, f64::NAN);
    (strays[2].photons, strays[3].pixel.column) = (f64::INFINITY, -1e300);
    frame.sources.splice(9..9, strays);
    assert_eq!(image(&mut psf, &frame), expected);
}
