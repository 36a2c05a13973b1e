use std::ops::Range;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use platocam_core::ndarray::{Array2, array, s};
use platocam_core::{Area, Frame, ImageEffect, Setup};
use platocam_cti::{RadiationMap, ShortCti, TrapSpecies};
use platocam_testkit::Laws;
use proptest::prelude::*;

use crate::{END_OF_LIFE, assert_cut_out, cases, frame_of, scene_e, window_and_columns};

fn with_species(species: impl IntoIterator<Item = TrapSpecies>) -> ShortCti {
    ShortCti::new(species, 0.37, 203.0, 9e5, 1.62e-16, 771.8e-6).unwrap()
}

fn uneven_map(shape: (usize, usize)) -> RadiationMap {
    let dose = Array2::from_shape_fn(shape, |(row, column)| ((row / 7 + column) % 5) as f64);
    RadiationMap::new(dose.view()).unwrap()
}

fn star_e(flux_e: f64, rows_away: f64, columns_away: f64) -> f64 {
    let squared = rows_away * rows_away + columns_away * columns_away;
    flux_e / (0.6 * std::f64::consts::PI) * libm::exp(-squared / 0.6)
}

#[test]
fn with_platosims_starting_occupancy_a_column_gets_its_values() {
    for transfer in [ShortCti::transfer_part, ShortCti::transfer_part_exactly] {
        let mut column = array![[1000.0], [1000.0], [100_000.0], [1000.0], [1000.0]];
        let mut trapped_e = array![[4.9], [1.655], [0.78], [6.62]];
        transfer(&ShortCti::plato(), column.view_mut(), (2000, 0), 1.0, trapped_e.view_mut())
            .unwrap();
        let expected = [784.87, 853.70, 90_973.99, 1517.72, 1247.37];
        assert_abs_diff_eq!(column.as_slice().unwrap(), &expected[..], epsilon = 0.01);
    }
}

#[test]
fn one_electron_among_very_many_traps_is_caught_with_the_chance_that_alpha_gives() {
    let alphas = [1.270825, 0.00898876, 0.00364200, 0.00126566];
    for (traps, alpha) in TrapSpecies::plato().into_iter().zip(alphas) {
        let cti =
            with_species([TrapSpecies::new(1e6, 1e6, traps.cross_section_m2(), 1e20).unwrap()]);
        let (mut pixel, mut trapped_e) = (array![[1.0]], array![[0.0]]);
        cti.transfer_part_exactly(pixel.view_mut(), (4509, 0), 0.0, trapped_e.view_mut()).unwrap();
        assert_relative_eq!(-libm::log(pixel[[0, 0]]), alpha, max_relative = 5e-6);
    }
}

#[test]
fn traps_that_release_half_their_charge_per_row_leave_a_halving_trail() {
    let traps = TrapSpecies::new(0.0, 0.0, 1e-20, 771.8e-6 / std::f64::consts::LN_2).unwrap();
    let (mut column, mut trapped_e) = (Array2::zeros((3, 1)), array![[8.0]]);
    with_species([traps])
        .transfer_part(column.view_mut(), (0, 0), 1.0, trapped_e.view_mut())
        .unwrap();
    assert_eq!((column, trapped_e), (array![[4.0], [2.0], [1.0]], array![[1.0]]));
}

#[test]
fn without_traps_nothing_changes() {
    let before = Array2::from_shape_fn((100, 20), |(row, column)| scene_e(row, column));
    for (cti, age) in [(ShortCti::plato(), 0.0), (ShortCti::plato(), -1.0), (with_species([]), 1.0)]
    {
        let mut after = before.clone();
        cti.transfer(after.view_mut(), age).unwrap();
        assert_eq!(after, before);
    }
}

#[test]
fn a_star_loses_more_far_from_the_register_and_a_faint_one_a_larger_share() {
    let lost_share = |flux_e: f64, star_row: usize| {
        let setup = Setup::plato(Area::new(star_row - 2..star_row + 3, 0..5)).unwrap();
        let [with_star_e, sky_e] = [flux_e, 0.0].map(|flux_e| {
            let scene_e = |row, column| {
                2000.0 + star_e(flux_e, row as f64 - star_row as f64, column as f64 - 2.0)
            };
            let (window, _) =
                window_and_columns(&mut ShortCti::plato(), setup, END_OF_LIFE, scene_e);
            window.maps.image.view().sum()
        });
        let offsets = Area::new(0..5, 0..5).pixels();
        let sent_e: f64 =
            offsets.map(|(i, j)| star_e(flux_e, i as f64 - 2.0, j as f64 - 2.0)).sum();
        1.0 - (with_star_e - sky_e) / sent_e
    };
    // Magnitudes 10 and 14.
    let (bright_e, faint_e) = (4e5, 1e4);
    for flux_e in [bright_e, faint_e] {
        assert!(lost_share(flux_e, 100) > 0.0);
        assert!(lost_share(flux_e, 4400) > 20.0 * lost_share(flux_e, 100));
    }
    for row in [100, 4400] {
        assert!(lost_share(faint_e, row) > lost_share(bright_e, row));
    }
}

#[test]
fn a_window_on_flat_sky_has_no_dark_edge_in_any_exposure() {
    let (setup, mut cti) = (Setup::plato(Area::new(4400..4450, 0..6)).unwrap(), ShortCti::plato());
    for number in END_OF_LIFE..END_OF_LIFE + 3 {
        let (window, whole) = window_and_columns(&mut cti, setup, number, |_, _| 1000.0);
        assert_cut_out(&window, &whole, 1e-3);
        // Each row brings one more pixel's traps to fill: under 2 e⁻ at this level.
        assert!(window.maps.image.values().iter().all(|read_e| (998.0..1000.0).contains(read_e)));
    }
}

#[test]
fn the_overscan_starts_high_and_decays() {
    let setup = Setup::plato(Area::new(100..108, 0..1)).unwrap().with_overscan_rows(300).unwrap();
    let (window, whole) =
        window_and_columns(&mut ShortCti::plato(), setup, END_OF_LIFE, |_, _| 2e3);
    assert_cut_out(&window, &whole, 1e-3);
    let overscan_e = window.maps.overscan.values();
    assert!(overscan_e[0] > 100.0);
    // In the end only the slowest species is left, apart from what the trail itself refills.
    let slowest = libm::exp(-771.8e-6 / 0.14);
    assert_relative_eq!(overscan_e[299] / overscan_e[298], slowest, epsilon = 1e-3);
    assert!(overscan_e.is_sorted_by(|earlier, later| earlier > later));
}

#[test]
fn without_a_survey_the_rest_of_the_column_is_empty() {
    let setup = Setup::plato(Area::new(4490..4498, 0..3)).unwrap();
    let lit_e = |row, column| if (4490..4498).contains(&row) { scene_e(row, column) } else { 0.0 };
    let (_, whole) = window_and_columns(&mut ShortCti::plato(), setup, END_OF_LIFE, lit_e);
    let mut window = frame_of(setup, END_OF_LIFE, lit_e);
    ShortCti::plato().apply(&mut window).unwrap();
    // Only what the empty rows above the window capture again is left out.
    window.maps.overscan.crop(Area::default());
    assert_cut_out(&window, &whole, 1e-9);
}

#[test]
fn the_overscan_above_a_window_at_the_top_answers_to_its_pixels_between_surveys() {
    let (setup, mut cti) = (Setup::plato(Area::new(4502..4510, 0..2)).unwrap(), ShortCti::plato());
    let flaring_e = |row, _| if row == 4508 { 1e5 } else { 2000.0 };
    let (quiet, _) = window_and_columns(&mut cti, setup, END_OF_LIFE, |_, _| 2000.0);
    let (_, whole) = window_and_columns(&mut cti, setup, END_OF_LIFE, flaring_e);
    let mut window = frame_of(setup, END_OF_LIFE, flaring_e);
    window.inflow = quiet.inflow;
    cti.apply(&mut window).unwrap();
    assert_cut_out(&window, &whole, 1e-9);
}

/// The inflow for rows 3000 to 3007 from the whole strip, and from `count` rows before them and the overscan.
fn whole_and_shortened(sky_e: f64, count: usize) -> (Vec<f64>, Option<Vec<f64>>) {
    // Saturated trails end just before the rows that are kept, and a star lies below the window.
    let charge_e = |row: usize, column: usize| match (row + count, column) {
        (2950..3000 | 4460..4510, 0) => 9e5,
        _ => sky_e + star_e(2e5, row as f64 - 2990.0, column as f64 - 2.0),
    };
    let part = |rows| frame_of(Setup::plato(Area::new(rows, 0..9)).unwrap(), END_OF_LIFE, charge_e);
    let (mut cti, mut whole) = (ShortCti::plato(), Vec::new());
    cti.survey(&mut part(0..4510), 3000..3008, &mut whole).unwrap();
    let parts = [part(3000 - count..3008), part(4510 - count..4510)];
    (whole, cti.survey_parts(&parts, |_| 9e5, 3000..3008))
}

#[test]
fn the_rows_that_the_traps_remember_give_the_inflow_of_whole_columns() {
    let (whole, shortened) = whole_and_shortened(3000.0, 1000);
    assert_relative_eq!(&shortened.unwrap()[..], &whole[..], epsilon = 0.003, max_relative = 2e-6);
}

#[test]
fn a_trail_far_before_the_parts_asks_for_no_more_rows() {
    let (mut cti, mut strip, mut whole) =
        (ShortCti::plato(), behind_a_trail(0..4510, 3000.0), Vec::new());
    let parts = [2744..3008, 4254..4510].map(|rows| behind_a_trail(rows, 3000.0));
    let image = strip.maps.image.clone();
    let most_e = |rows| image.part(Area::new(rows, 0..9)).fold(0.0, |a: f64, &b| a.max(b));
    cti.survey(&mut strip, 3000..3008, &mut whole).unwrap();
    let shortened = cti.survey_parts(&parts, most_e, 3000..3008).unwrap();
    assert_relative_eq!(&shortened[..], &whole[..], epsilon = 0.003, max_relative = 2e-6);
    assert_eq!(cti.survey_parts(&parts, |_| 9e5, 3000..3008), None);
}

#[test]
fn too_few_rows_give_no_inflow_and_a_dark_sky_needs_more() {
    assert_eq!(whole_and_shortened(3000.0, 200).1, None);
    assert_eq!(whole_and_shortened(3.0, 1000).1, None);
}

/// Nine columns with a saturated trail and a star below row 3000, under a sky of `sky_e`.
fn behind_a_trail(rows: Range<usize>, sky_e: f64) -> Frame {
    let charge_e = |row: usize, column: usize| match (row, column) {
        (2800..2850, 0) => 9e5,
        _ => sky_e + star_e(2e5, row as f64 - 2990.0, column as f64 - 2.0),
    };
    frame_of(Setup::plato(Area::new(rows, 0..9)).unwrap(), END_OF_LIFE, charge_e)
}

#[test]
fn a_survey_can_start_at_any_row_from_what_the_traps_hold_there() {
    let mut cti = ShortCti::plato().with_radiation_map(uneven_map((4510, 4510)));
    let (mut expected, mut exposures) = (Vec::new(), Vec::new());
    // Five exposures of nine columns do not fit the vectors evenly.
    for sky_e in [30.0, 300.0, 1000.0, 3000.0, 9000.0] {
        let (mut strip, mut whole) = (behind_a_trail(0..4510, sky_e), Vec::new());
        exposures.push([2830..3008, 4500..4510].map(|rows| {
            let mut part = behind_a_trail(rows.clone(), sky_e);
            part.inflow = cti.trapped_at(&strip, rows.start).unwrap();
            part
        }));
        cti.survey(&mut strip, 3000..3008, &mut whole).unwrap();
        expected.push(whole);
    }
    let mut parts: Vec<_> = exposures.iter_mut().map(|parts| &mut parts[..]).collect();
    let found = cti.survey_from(&mut parts, 3000..3008).unwrap();
    assert_abs_diff_eq!(&found.concat()[..], &expected.concat()[..], epsilon = 1e-9);
    assert_eq!(cti.survey_from(&mut parts, 2000..2008), None, "no part has these rows");
    assert_eq!(cti.trapped_at(&parts[0][0], 2000), None);
}

#[test]
fn in_the_dark_the_traps_remember_a_trail_until_they_have_released_it() {
    let (mut cti, strip) = (ShortCti::plato(), behind_a_trail(0..4510, 0.0));
    // The slowest species holds 2 n N / (1 + β) behind a full well, and keeps 1/e of it for 181 rows.
    let doubt_e = 0.03 * 2.0 * 6.62 * 2850.0 / 1.37 * libm::exp(-100.0 / 181.4);
    let starts = cti.remembered_from(&strip, [(2950, 1.05 * doubt_e), (2950, 0.95 * doubt_e)]);
    // Rows go in blocks of 16, and a saturated one erases all memory.
    assert_eq!(starts, Some([2944, 2848]));
    assert_eq!(cti.remembered_from(&behind_a_trail(2000..4510, 0.0), [(2950, 1.0)]), None);
}

#[test]
fn a_packet_meets_the_dose_between_it_and_the_register() {
    // All traps are in the lower half of column 0: four times the mean density there.
    let dose = Array2::from_shape_fn((200, 2), |(row, column)| f64::from(row < 100 && column == 0));
    let mapped = ShortCti::plato().with_radiation_map(RadiationMap::new(dose.view()).unwrap());
    let read_e = |cti: &ShortCti, origin| {
        let (mut pixel, mut trapped_e) = (array![[1e4]], Array2::zeros((4, 1)));
        cti.transfer_part(pixel.view_mut(), origin, 1.0, trapped_e.view_mut()).unwrap();
        pixel[[0, 0]]
    };
    assert_eq!(read_e(&mapped, (150, 1)), 1e4);
    assert_eq!(read_e(&mapped, (150, 0)), read_e(&ShortCti::plato(), (399, 0)));
    assert_eq!(read_e(&mapped, (24, 0)), read_e(&ShortCti::plato(), (99, 0)));
}

#[test]
fn a_light_curve_over_a_drift_is_within_one_ppm_of_the_exact_one() {
    let cti = ShortCti::plato();
    let after_sky_e = cti.transfer(Array2::from_elem((4400, 8), 2000.0).view_mut(), 1.0).unwrap();
    let mut worst: f64 = 0.0;
    for flux_e in [1e4, 1e6] {
        for step in 0..130 {
            let mut fast = Array2::from_shape_fn((8, 8), |(row, column)| {
                2000.0
                    + star_e(flux_e, row as f64 - 3.0 - 0.01 * f64::from(step), column as f64 - 3.6)
            });
            let (mut exact, mut trapped_e) = (fast.clone(), after_sky_e.clone());
            cti.transfer_part(fast.view_mut(), (4400, 0), 1.0, trapped_e.view_mut()).unwrap();
            trapped_e.assign(&after_sky_e);
            cti.transfer_part_exactly(exact.view_mut(), (4400, 0), 1.0, trapped_e.view_mut())
                .unwrap();
            worst = worst.max((fast - exact).slice(s![2..6, 2..6]).sum().abs() / flux_e);
        }
    }
    assert!(worst < 1e-6, "{worst}");
}

#[test]
fn bad_parameters_and_misfits_are_refused() {
    assert_eq!(TrapSpecies::new(0.0, -1.0, 1e-20, 1.0).unwrap_err().parameter, "eol_traps_per_px");
    assert_eq!(TrapSpecies::new(0.0, 1.0, 1e-20, 0.0).unwrap_err().parameter, "release_time_s");
    assert_eq!(ShortCti::new([], 1.5, 203.0, 9e5, 1e-16, 1e-3).unwrap_err().parameter, "beta");
    let error = RadiationMap::new(array![[1.0, f64::NAN]].view()).unwrap_err();
    assert_eq!(error.parameter, "dose in row 0, column 1");
    assert!(RadiationMap::new(Array2::zeros((2, 2)).view()).is_err());

    let mut small = ShortCti::plato().with_radiation_map(uneven_map((10, 10)));
    let mut frame = Frame::new(Setup::plato(Area::new(0..8, 0..8)).unwrap(), 0);
    let message = "short cti: `radiation map` must be of the CCD's size, 4510×4510, got 10×10";
    assert_eq!(small.apply(&mut frame).unwrap_err().to_string(), message);
    assert!(small.transfer(Array2::zeros((11, 2)).view_mut(), 1.0).is_err());
    assert!(small.transfer(Array2::zeros((2, 2)).view_mut(), f64::NAN).is_err());
    frame.inflow.push(0.0);
    assert!(ShortCti::plato().apply(&mut frame).is_err());
}

#[test]
fn short_cti_obeys_the_laws() {
    Laws::of(ShortCti::plato()).check();
    Laws::of(ShortCti::plato().with_radiation_map(uneven_map((96, 70)))).check();
    Laws::of(with_species([])).conserving_charge(0.0).check();
    let quick = TrapSpecies::new(50.0, 500.0, 1e-20, 1e-4).unwrap();
    // These traps are empty after the overscan, which leaves the rounding of single precision.
    Laws::of(with_species([quick])).conserving_charge(f64::from(f32::EPSILON)).check();
    Laws::of(with_species([TrapSpecies::new(1e6, 1e6, 1e-10, 1e9).unwrap(); 5])).check();
}

proptest! {
    #![proptest_config(cases(32))]

    #[test]
    fn the_fast_path_agrees_with_the_equations_and_accounts_for_all_charge(
        shape in (0..150usize, 0..40usize),
        first_row in 0..4360usize,
        species in 1..7usize,
        age in 0.0..1.0,
        mapped: bool,
    ) {
        let mut cti = with_species(TrapSpecies::plato().into_iter().cycle().take(species));
        if mapped {
            cti = cti.with_radiation_map(uneven_map((4510, 43)));
        }
        let before = Array2::from_shape_fn((shape.1, shape.0), |(i, j)| scene_e(i, j)).reversed_axes();
        let [fast, exact] = [ShortCti::transfer_part, ShortCti::transfer_part_exactly].map(|transfer| {
            let (mut image, mut trapped_e) = (before.clone(), Array2::zeros((species, shape.1)));
            transfer(&cti, image.view_mut(), (first_row, 3), age, trapped_e.view_mut()).unwrap();
            assert_relative_eq!(image.sum() + trapped_e.sum(), before.sum(), max_relative = 1e-7);
            image
        });
        prop_assert!((fast - exact).iter().all(|error_e| error_e.abs() < 0.1));
    }

    #[test]
    fn an_overscan_narrower_than_the_image_gets_the_same_bits_in_any_batch(
        width in 1..20usize,
        margin in 0..4usize,
        count in 1..6u64,
    ) {
        let setup = Setup::plato(Area::new(4500..4508, 0..width + 2 * margin)).unwrap();
        let mut singles: Vec<_> = (1..=count).map(|n| frame_of(setup, n * 1_000_000, scene_e)).collect();
        let mut batch = singles.clone();
        let narrower = Area::new(4510..4540, margin..margin + width);
        batch.iter_mut().for_each(|frame| frame.maps.overscan.crop(narrower));
        ShortCti::plato().apply_batch(&mut batch).unwrap();
        for (ours, single) in batch.iter().zip(&mut singles) {
            ShortCti::plato().apply(single).unwrap();
            assert_cut_out(ours, single, 0.0);
        }
    }
}
