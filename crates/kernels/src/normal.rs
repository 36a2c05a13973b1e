use platocam_core::Area;

use crate::math::{ln_of_parts_f32, ln_parts_f32, polynomial_f32};
use crate::tiles::Tile;
use crate::{Key, Tiles, vectorise};

pub(crate) const TWO_TO_MINUS_32: f32 = 1.0 / 4_294_967_296.0;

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
    let (of_exponent, s) = ln_parts_f32(tail(bits));
    normal_of_tail(bits, tail_depth(of_exponent, s))
}

/// The smaller of `u` and `1 − u`, which keeps all the precision in both tails.
#[inline(always)]
fn tail(bits: u32) -> f32 {
    let from_end = bits as i32 ^ (bits as i32 >> 31);
    (from_end as f32 + 0.5) * TWO_TO_MINUS_32
}

/// `√(−2 ln p)`, from the parts of the logarithm of the [`tail`] `p`.
#[inline(always)]
fn tail_depth(of_exponent: f32, s: f32) -> f32 {
    (-2.0 * ln_of_parts_f32(of_exponent, s)).sqrt()
}

#[inline(always)]
fn normal_of_tail(bits: u32, t: f32) -> f32 {
    const ABOVE: [f32; 5] = [0.322_232_43, 1.0, 0.342_242_1, 0.020_423_122, 4.536_422e-5];
    const BELOW: [f32; 5] = [0.099_348_46, 0.588_581_56, 0.531_103_43, 0.103_537_75, 0.003_856_07];
    let size = t - polynomial_f32(t, ABOVE) / polynomial_f32(t, BELOW);
    f32::from_bits(size.to_bits() ^ (!bits & 0x8000_0000))
}

/// [`normal_of_bits`] for the `bits` of a tile. The processor overlaps short loops better than a long one.
#[inline(always)]
pub(crate) fn normals_of_tile(bits: &[u32], draws: &mut [f32]) {
    let mut of_exponents = [0.0; Tiles::LEN];
    for ((draw, of_exponent), &bits) in draws.iter_mut().zip(&mut of_exponents).zip(bits) {
        (*of_exponent, *draw) = ln_parts_f32(tail(bits));
    }
    for (draw, &of_exponent) in draws[..bits.len()].iter_mut().zip(&of_exponents) {
        *draw = tail_depth(of_exponent, *draw);
    }
    for (draw, &bits) in draws.iter_mut().zip(bits) {
        *draw = normal_of_tail(bits, *draw);
    }
}

/// Adds `sigma` times a standard normal draw to each pixel of `area`, held row by row in `values`.
///
/// # Panics
/// If there are fewer values than pixels.
pub fn add_normal(key: Key, area: Area, sigma: f64, values: &mut [f64]) {
    with_normals(key, area, values, |value, draw| *value += sigma * f64::from(draw));
}

/// Sets each pixel of `area`, held row by row in `values`, to a standard normal draw.
///
/// # Panics
/// If there are fewer values than pixels.
pub fn fill_normal(key: Key, area: Area, values: &mut [f32]) {
    with_normals(key, area, values, |value, draw| *value = draw);
}

#[inline(always)]
fn with_normals<T>(key: Key, area: Area, values: &mut [T], take: impl Fn(&mut T, f32)) {
    vectorise!({
        let mut tiles = Tiles::new(key, area);
        let mut draws = Tile::filled(0.0);
        let draws = draws.0.as_flattened_mut();
        while let Some((pixels, bits)) = tiles.next_tile() {
            normals_of_tile(bits.as_flattened(), draws);
            for (value, &draw) in values[pixels].iter_mut().zip(&*draws) {
                take(value, draw);
            }
        }
    })
}
