//! Validates one effect: its fast path against the obvious version that each crate keeps beside it.

use platocam::bfe::BrighterFatter;
use platocam::ndarray::Array2;
use platocam_kernels::Key;

fn main() {
    // From a faint sky to a full well, side by side.
    let mut rng = Key::new(1).rng();
    let image_e = Array2::from_shape_simple_fn((64, 64), || 100.0 + 9e5 * rng.uniform().powi(8));
    let (effect, mut fast_e, mut exact_e) =
        (BrighterFatter::plato(), image_e.clone(), image_e.clone());

    effect.redistribute(fast_e.view_mut());
    effect.redistribute_exactly(exact_e.view_mut());

    let largest = |values: Array2<f64>| values.fold(0.0, |most, value| value.abs().max(most));
    let (moved_e, error_e) = (largest(&exact_e - &image_e), largest(&fast_e - &exact_e));
    println!("Pixels change by up to {moved_e:.0} e⁻; the two paths differ by {error_e:.1e} e⁻.");
    // A twentieth of the read noise.
    assert!(moved_e > 1000.0 && error_e < 2.5);
}
