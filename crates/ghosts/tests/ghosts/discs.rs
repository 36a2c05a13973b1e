use std::f64::consts::PI;

use approx::assert_abs_diff_eq;
use platocam_core::ndarray::{Array2, s};
use platocam_core::{Area, Frame, ImageEffect, Pixel, Setup, Source, SourceKind};
use platocam_ghosts::{Disc, GhostDiscs};
use platocam_kernels::{InstructionSet, Key};
use platocam_testkit::Laws;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A disc with `level` photons in each pixel inside it.
fn disc(row: f64, column: f64, radius_px: f64, level: f64) -> Disc {
    Disc::new(Pixel::new(row, column), radius_px, level * PI * radius_px * radius_px).unwrap()
}

fn drawn(discs: &[Disc], side: usize) -> Array2<f64> {
    let mut image = Array2::zeros((side, side));
    GhostDiscs::new().draw(discs, image.view_mut(), (0, 0));
    image
}

fn largest(differences: Array2<f64>) -> f64 {
    differences.fold(0.0, |largest, difference| largest.max(difference.abs()))
}

#[test]
fn a_pixel_gets_the_area_that_it_shares_with_the_disc() {
    assert_abs_diff_eq!(disc(5.0, 5.0, 1.0, 1.0).photons_in(4, 5), PI / 4.0, epsilon = 1e-15);
    assert_abs_diff_eq!(disc(5.5, 5.5, 0.3, 1.0).photons_in(5, 5), 0.09 * PI, epsilon = 1e-15);
    // The circle through a pixel's corners leaves a quarter of the rest in each neighbour.
    let round = disc(5.5, 5.5, 0.5f64.sqrt(), 1.0);
    assert_abs_diff_eq!(round.photons_in(5, 6), (PI / 2.0 - 1.0) / 4.0, epsilon = 1e-15);
}

#[test]
fn a_frame_gets_the_discs_of_extended_ghosts_only() {
    let mut frame = Frame::new(Setup::plato(Area::new(1000..1008, 2000..2008)).unwrap(), 0);
    let mut source = Source::at_pixel(0, Pixel::new(1050.0, 1950.0), 1e6);
    source.radius_mm = 1.8;
    frame.sources.push(source);
    source.kind = SourceKind::ExtendedGhost;
    frame.sources.push(source);
    GhostDiscs::new().apply(&mut frame).unwrap();
    assert_abs_diff_eq!(frame.maps.image.values(), &[100.0 / PI; 64][..], epsilon = 1e-12);
}

#[test]
fn no_pixel_steps_as_a_disc_moves_or_brightens() {
    for level in [0.005, 1.0] {
        let at = |i: i32| drawn(&[disc(15.0 + 1e-3 * f64::from(i), 14.7, 12.0, level)], 30);
        // A pixel gains no more than the shift times the length of the rim in its row.
        for i in 0..1000 {
            assert!(largest(at(i + 1) - at(i)) < 5e-3 * level);
        }
    }
    let at = |i: i32| drawn(&[disc(15.2, 14.7, 12.0, 1e-4 * f64::from(i))], 30);
    for i in 90..210 {
        assert!(largest(at(i + 1) - at(i)) < 3e-4);
    }
}

#[test]
fn any_window_stride_and_instruction_set_gives_the_bits_of_the_whole_image() {
    let mut rng = Key::new(1).rng();
    let mut random = || {
        let [row, column, radius, level] = [(); 4].map(|()| rng.uniform());
        let radius_px = 0.2 + 150.0 * radius * radius;
        disc(300.0 * row - 50.0, 300.0 * column - 50.0, radius_px, 10f64.powf(-5.0 * level))
    };
    let discs: Vec<Disc> = (0..300).map(|_| random()).collect();
    let whole = drawn(&discs, 200);
    let mut effect = GhostDiscs::new();
    for set in InstructionSet::available() {
        for (row, column, rows, columns) in
            [(0, 0, 8, 8), (77, 131, 14, 14), (0, 60, 200, 33), (199, 199, 1, 1), (9, 9, 0, 5)]
        {
            let mut window = Array2::zeros((columns, rows)).reversed_axes();
            set.force(|| effect.draw(&discs, window.view_mut(), (row, column)));
            assert_eq!(window, whole.slice(s![row..row + rows, column..column + columns]));
        }
    }
}

#[test]
fn bad_parameters_are_named() {
    assert_eq!(Disc::new(Pixel::default(), 0.0, 1.0).unwrap_err().parameter, "radius_px");
    assert_eq!(Disc::new(Pixel::default(), 1.0, -1.0).unwrap_err().parameter, "photons");
    assert_eq!(Disc::new(Pixel::new(f64::NAN, 0.0), 1.0, 1.0).unwrap_err().parameter, "row");
}

#[test]
fn drawing_obeys_the_laws() {
    Laws::of(GhostDiscs::new()).with_cut_out_tolerance(0.0).check();
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn flux_is_conserved_and_no_pixel_is_a_hundredth_of_a_photon_from_exact(
        (row, column) in (124.0..126.0, 124.0..126.0),
        radius_px in prop_oneof![0.3..3.0, 3.0..120.0],
    ) {
        for level in [1e-4, 0.01, 0.015, 0.021, 1000.0] {
            let disc = disc(row, column, radius_px, level);
            let image = drawn(&[disc], 250);
            prop_assert!((image.sum() / (level * PI * radius_px * radius_px) - 1.0).abs() < 1e-6);
            prop_assert!(image.iter().all(|&photons| photons >= 0.0));
            let exact = Array2::from_shape_fn((250, 250), |(i, j)| disc.photons_in(i, j));
            let allowed = if level > 0.02 { 0.0 } else { level.min(0.01) };
            prop_assert!(largest(image - exact) <= allowed);
        }
    }
}
