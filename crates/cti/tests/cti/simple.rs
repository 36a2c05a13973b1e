use approx::assert_relative_eq;
use platocam_core::ndarray::Array2;
use platocam_core::{Area, Setup};
use platocam_cti::SimpleCti;
use platocam_testkit::Laws;
use proptest::prelude::*;

use crate::{assert_cut_out, cases, scene_e, window_and_columns};

#[test]
fn two_transfers_can_be_worked_by_hand() {
    let mut image = Array2::zeros((4, 1));
    image[[1, 0]] = 1000.0;
    SimpleCti::new(0.9).unwrap().transfer(image.view_mut()).unwrap();
    assert_relative_eq!(image.as_slice().unwrap(), &[0.0, 810.0, 162.0, 24.3][..], epsilon = 1e-6);
}

#[test]
fn the_last_row_leaves_what_it_loses_in_the_overscan() {
    let setup = Setup::plato(Area::new(4509..4510, 0..1)).unwrap();
    let lone_e = |row, _| if row == 4509 { 1.0 } else { 0.0 };
    let maps = window_and_columns(&mut SimpleCti::plato(), setup, 0, lone_e).0.maps;
    assert_relative_eq!(1.0 - maps.image.values()[0], 0.044, epsilon = 5e-4);
    assert_relative_eq!(maps.overscan.values()[0], 0.043, epsilon = 5e-4);
    assert_relative_eq!(maps.image.view().sum() + maps.overscan.view().sum(), 1.0, epsilon = 1e-14);
}

#[test]
fn a_poor_ccd_moves_a_star_away_from_the_register_by_the_mean_lag() {
    let setup = Setup::plato(Area::new(3000..3300, 3000..3004)).unwrap();
    let mut effect = SimpleCti::new(0.985).unwrap();
    let star_e = |row, _| if row == 3100 { 1e5 } else { 0.0 };
    let image = window_and_columns(&mut effect, setup, 0, star_e).0.maps.image;
    let column = image.view().column(0).to_vec();
    assert!(column[..100].iter().all(|&charge_e| charge_e == 0.0));
    assert!(column.iter().all(|&charge_e| charge_e >= 0.0));
    let centre: f64 = column.iter().enumerate().map(|(row, e)| row as f64 * e / 1e5).sum();
    assert_relative_eq!(centre - 100.0, 3101.0 * 0.015 / 0.985, epsilon = 1e-6);

    let (window, whole) = window_and_columns(&mut effect, setup, 0, scene_e);
    assert_cut_out(&window, &whole, 1e-8);
    assert!(window.maps.image.values().iter().all(|&charge_e| charge_e > 1000.0));
}

#[test]
fn an_efficiency_out_of_range_is_refused() {
    let error = SimpleCti::new(1.1).unwrap_err();
    assert_eq!(error.to_string(), "simple cti: `efficiency` must be in [0.9, 1], got 1.1");
}

#[test]
fn simple_cti_obeys_the_laws() {
    // The overscan's last row loses 96 · 10⁻⁵ of at most 70 · 400 e⁻, out of 6 · 10⁷ e⁻ in all.
    Laws::of(SimpleCti::plato()).conserving_charge(5e-7).check();
    Laws::of(SimpleCti::new(1.0).unwrap()).conserving_charge(0.0).check();
    Laws::of(SimpleCti::new(0.9).unwrap()).check();
}

proptest! {
    #![proptest_config(cases(32))]

    #[test]
    fn the_binomial_form_equals_clocking_step_by_step(
        shape in (0..300usize, 0..5usize),
        log_inefficiency in -6.0..-1.0,
    ) {
        let cti = SimpleCti::new(1.0 - libm::exp10(log_inefficiency)).unwrap();
        let mut fast = Array2::from_shape_fn((shape.1, shape.0), |(i, j)| scene_e(i, j)).reversed_axes();
        let mut exact = fast.clone();
        cti.transfer(fast.view_mut()).unwrap();
        cti.transfer_exactly(exact.view_mut());
        prop_assert!((fast - exact).iter().all(|error_e| error_e.abs() < 1e-3));
    }
}
