use platocam_kernels::{Key, math};

fn worst_error(
    ours: impl Fn(f64) -> f64,
    exact: impl Fn(f64) -> f64,
    argument: impl Fn(f64) -> f64,
) -> f64 {
    let mut rng = Key::new(1).rng();
    // Arguments are rounded to single precision, so that both precisions see the same number.
    let arguments =
        (0..200_000).map(|_| f64::from(argument(rng.uniform()) as f32)).filter(|&x| x != 1.0);
    arguments.map(|x| (ours(x) / exact(x) - 1.0).abs()).fold(0.0, f64::max)
}

#[test]
fn exp_is_as_accurate_as_documented() {
    assert!(worst_error(math::exp, libm::exp, |u| 1400.0 * (u - 0.5)) < 1e-15);
    assert!(
        worst_error(|x| math::exp_f32(x as f32).into(), libm::exp, |u| 170.0 * (u - 0.5)) < 3e-7
    );
}

#[test]
fn ln_is_as_accurate_as_documented() {
    for spread in [2.0, 170.0] {
        let argument = |u: f64| libm::exp(spread * (u - 0.5));
        assert!(worst_error(math::ln, libm::log, argument) < 1e-15);
        assert!(worst_error(|x| math::ln_f32(x as f32).into(), libm::log, argument) < 3e-7);
    }
}
