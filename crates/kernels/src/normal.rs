use platocam_core::Area;

use crate::math::{ln_f32, polynomial_f32};
use crate::{Key, LANES, Tiles, vectorise};

const TWO_TO_MINUS_32: f32 = 1.0 / 4_294_967_296.0;

/// The uniform number that `bits` stand for: `(bits + ½) / 2³²`.
#[inline(always)]
pub fn uniform_of_bits(bits: u32) -> f64 {
    (f64::from(bits) + 0.5) * f64::from(TWO_TO_MINUS_32)
}

/// The standard normal quantile of [`uniform_of_bits`], within 2·10⁻⁶. The tails end at 6.3σ.
///
/// The rational function is that of Odeh & Evans (1974), Applied Statistics 23, 96.
#[inline(always)]
pub fn normal_of_bits(bits: u32) -> f32 {
    const ABOVE: [f32; 5] = [0.322_232_43, 1.0, 0.342_242_1, 0.020_423_122, 4.536_422e-5];
    const BELOW: [f32; 5] = [0.099_348_46, 0.588_581_56, 0.531_103_43, 0.103_537_75, 0.003_856_07];
    // Counting from the nearer end keeps all the precision in both tails.
    let from_end = bits as i32 ^ (bits as i32 >> 31);
    let t = (-2.0 * ln_f32((from_end as f32 + 0.5) * TWO_TO_MINUS_32)).sqrt();
    let size = t - polynomial_f32(t, ABOVE) / polynomial_f32(t, BELOW);
    f32::from_bits(size.to_bits() ^ (!bits & 0x8000_0000))
}

/// Adds `sigma` times a standard normal draw to each pixel of `area`, held row by row in `values`.
///
/// # Panics
/// If there are fewer values than pixels.
pub fn add_normal(key: Key, area: Area, sigma: f64, values: &mut [f64]) {
    vectorise!({
        let mut tiles = Tiles::new(key, area);
        let mut draws = [[0.0; LANES]; Tiles::LEN / LANES];
        while let Some((pixels, bits)) = tiles.next_tile() {
            for (draws, bits) in draws.iter_mut().zip(bits) {
                for lane in 0..LANES {
                    draws[lane] = normal_of_bits(bits[lane]);
                }
            }
            for (value, &draw) in values[pixels].iter_mut().zip(draws.as_flattened()) {
                *value += sigma * f64::from(draw);
            }
        }
    })
}
