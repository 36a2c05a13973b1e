//! A Poisson process that can be looked up at any time.

use platocam_kernels::{Key, KeyedRng};

/// Calls `visit` with the time of each event from `from_s` to `to_s`, in order, and with a
/// generator for the event's other properties.
///
/// Time is cut into cells that expect one event each and have keys of their own.
pub fn for_each_event(
    key: Key,
    rate_hz: f64,
    (from_s, to_s): (f64, f64),
    mut visit: impl FnMut(f64, KeyedRng),
) {
    if rate_hz == 0.0 {
        return;
    }
    for cell in (from_s * rate_hz).floor() as i64..=(to_s * rate_hz).floor() as i64 {
        let mut rng = key.child(cell as u64).rng();
        // The logarithm of a product of uniform numbers is a sum of exponential waiting times.
        let mut product = rng.uniform();
        while product > 1.0 / std::f64::consts::E {
            let time_s = (cell as f64 - libm::log(product)) / rate_hz;
            let properties = Key::new(rng.bits());
            if (from_s..=to_s).contains(&time_s) {
                visit(time_s, properties.rng());
            }
            product *= rng.uniform();
        }
    }
}
