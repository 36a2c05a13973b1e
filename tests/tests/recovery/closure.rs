//! A coarse `cargo xtask validate closure`.

use platocam_tests::closure::Closure;

fn assert_closes(camera: &'static str, method: &'static str) {
    let magnitudes = vec![4.5, 6.0, 7.5, 9.0, 12.0, 15.0];
    let closure = Closure { magnitudes, places: 1, points: 54, camera, method };
    let all = closure.run();
    assert!(all.len() >= 6, "{all:?}");
    assert_eq!(closure.failures(&all), [""; 0]);
}

#[test]
fn masks_give_back_a_signal_at_every_magnitude() {
    assert_closes("1.1", "Mask");
    assert_closes("red", "Mask");
}

#[test]
fn fits_give_back_a_signal_at_every_magnitude() {
    assert_closes("3.4", "PSF");
}
