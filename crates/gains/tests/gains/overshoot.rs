use platocam_core::ndarray::{Array2, array};
use platocam_core::{Area, Frame, ImageEffect, Setup};
use platocam_gains::Overshoot;
use platocam_kernels::Key;
use platocam_testkit::Laws;

/// A tenth of a step, which halves from pixel to pixel.
fn halving() -> Overshoot {
    Overshoot::new(0.1, std::f64::consts::LN_2, 1.0, 2).unwrap()
}

fn assert_close<'a>(ours: impl IntoIterator<Item = &'a f64>, expected: &[f64]) {
    let ours: Vec<f64> = ours.into_iter().copied().collect();
    let agree = ours.iter().zip(expected).all(|(ours, expected)| (ours - expected).abs() < 1e-9);
    assert!(agree && ours.len() == expected.len(), "{ours:?}");
}

#[test]
fn obeys_the_laws() {
    for range_px in [0, 5, 100] {
        Laws::of(Overshoot::new(0.01, 0.1, 0.755, range_px).unwrap())
            .with_cut_out_tolerance(0.0)
            .check();
    }
}

#[test]
fn a_bright_pixel_overshoots_and_those_after_it_undershoot_by_as_much() {
    let mut image = array![[0.0, 100.0, 0.0, 0.0, 0.0], [20.0, 20.0, 20.0, 20.0, 20.0]];
    halving().filter(image.view_mut());
    assert_close(&image, &[0.0, 110.0, -5.0, -5.0, 0.0, 22.0, 21.0, 20.0, 20.0, 20.0]);
}

#[test]
fn trails_point_to_the_middle_of_the_ccd_and_end_there() {
    let mut frame = Frame::new(Setup::plato(Area::new(0..1, 2252..2259)).unwrap(), 0);
    frame.maps.image.values_mut().copy_from_slice(&[0.0, 100.0, 0.0, 0.0, 0.0, 0.0, 200.0]);
    halving().apply(&mut frame).unwrap();
    assert_close(frame.maps.image.values(), &[0.0, 110.0, -5.0, 0.0, -10.0, -10.0, 220.0]);
}

#[test]
fn the_filter_is_the_formula_written_out() {
    let mut rng = Key::new(0).rng();
    let before = Array2::from_shape_simple_fn((150, 31), || 1e4 * rng.uniform());
    let expected = Array2::from_shape_fn(before.dim(), |(row, j)| {
        let q = |back: usize| j.checked_sub(back).map_or(0.0, |column| before[[row, column]]);
        let term = |m: usize| (q(m) - q(m + 1)) * libm::exp(-1.277 * libm::pow(m as f64, 0.755));
        q(0) + 0.003867 * (0..5).map(term).sum::<f64>()
    });
    let mut after = before.clone();
    Overshoot::plato().filter(after.view_mut());
    assert_close(&after, expected.as_slice().unwrap());
}

#[test]
fn bad_parameters_are_refused_by_name() {
    assert_eq!(Overshoot::new(0.1, 1.0, 1.0, 5000).unwrap_err().parameter, "range_px");
    assert_eq!(Overshoot::new(0.1, -1.0, 1.0, 5).unwrap_err().parameter, "decay_rate");
}
