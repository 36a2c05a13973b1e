//! The draws of a block. Each pixel gets what it would in a frame of its exposure.

use platocam_core::Setup;
use platocam_core::lanes::{Block, Drawn, LANES, LaneMap, Lanes, each};

use crate::key::pixel_counter;
use crate::normal::normals_of_tile;
use crate::poisson::poisson_of_tile;
use crate::tiles::{Tile, VECTORS};
use crate::{Key, Stream, vectorise};

/// A [`Key`] for each exposure of a block.
#[derive(Clone, Copy, Debug)]
pub struct LaneKeys {
    lows: [u32; LANES],
    highs: [u32; LANES],
}

impl Stream {
    /// [`for_exposure`](Self::for_exposure) in each lane.
    pub fn for_block(&self, block: &Block) -> LaneKeys {
        self.for_exposures(&block.setup, &block.numbers)
    }

    /// The same for the exposures with these `numbers`.
    pub fn for_exposures(&self, setup: &Setup, numbers: &[u64; LANES]) -> LaneKeys {
        let key = self.for_ccd(setup);
        LaneKeys::of(|lane| key.child(numbers[lane]))
    }
}

impl LaneKeys {
    #[inline(always)]
    fn of(key_of: impl Fn(usize) -> Key) -> Self {
        vectorise!({
            let mut keys = Self { lows: [0; LANES], highs: [0; LANES] };
            for lane in 0..LANES {
                (keys.lows[lane], keys.highs[lane]) = key_of(lane).halves();
            }
            keys
        })
    }

    /// [`Key::child`] in each lane.
    pub fn child(&self, index: u64) -> Self {
        Self::of(|lane| self.at(lane).child(index))
    }

    /// The key of one lane.
    #[inline(always)]
    pub fn at(&self, lane: usize) -> Key {
        Key::of_halves(self.lows[lane], self.highs[lane])
    }

    /// The random bits of up to a tile of pixels.
    #[inline(always)]
    fn bits<'a>(&self, pixels: &[Drawn], tile: &'a mut Tile<u32>) -> &'a [u32] {
        for (bits, pixel) in tile.0.iter_mut().zip(pixels) {
            // As in `each`: the vectors are to run along the lanes.
            let counter = std::hint::black_box(pixel_counter(pixel.row, pixel.column));
            for ((bits, &low), &high) in bits.iter_mut().zip(&self.lows).zip(&self.highs) {
                *bits = Key::bits_of_halves(low, high, counter);
            }
        }
        tile.0[..pixels.len()].as_flattened()
    }
}

/// Adds normal noise of `sigma` in each pixel to the drawn values of a map.
pub fn add_normal_in_lanes(keys: &LaneKeys, sigma: f64, map: &mut LaneMap) {
    let (drawn, values) = map.drawn_mut();
    vectorise!({
        let (mut bits, mut draws) = (Tile::filled(0), Tile::filled(0.0));
        for pixels in drawn.chunks(VECTORS) {
            normals_of_tile(keys.bits(pixels, &mut bits), draws.0.as_flattened_mut());
            for (pixel, draws) in pixels.iter().zip(&draws.0) {
                let (value, sigma) = (&mut values[pixel.index], sigma * pixel.root_share);
                *value = each(|lane| value[lane] + sigma * f64::from(draws[lane]));
            }
        }
    })
}

/// Draws Poisson counts for the drawn values of a map.
///
/// `take` gives the mean in one pixel, and may change the value; the count is added to what it leaves.
#[inline(always)]
pub fn add_poisson_in_lanes(
    keys: &LaneKeys,
    map: &mut LaneMap,
    mut take: impl FnMut(&Drawn, &mut Lanes) -> Lanes,
) {
    let (drawn, values) = map.drawn_mut();
    vectorise!({
        let (mut bits, mut counts) = (Tile::filled(0), Tile::filled(0.0));
        let mut scratch = [Tile::filled(0.0), Tile::filled(0.0)];
        let (single, binned) = drawn.split_at(drawn.partition_point(|pixel| pixel.pixels == 1.0));
        for pixels in single.chunks(VECTORS).chain(binned.chunks(VECTORS)) {
            for (pixel, count) in pixels.iter().zip(&mut counts.0) {
                let mean = take(pixel, &mut values[pixel.index]);
                *count = each(|lane| pixel.pixels * mean[lane]);
            }
            let means = counts.0[..pixels.len()].as_flattened_mut();
            poisson_of_tile(keys.bits(pixels, &mut bits), means, &mut scratch);
            for (pixel, count) in pixels.iter().zip(&counts.0) {
                let (value, share) = (&mut values[pixel.index], pixel.share);
                *value = each(|lane| value[lane] + share * count[lane]);
            }
        }
    })
}
