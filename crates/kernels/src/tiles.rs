use std::ops::Range;

use platocam_core::Area;

use crate::Key;
use crate::key::pixel_counter;

/// The number of 32-bit values in the widest vector.
pub const LANES: usize = 16;

/// The number of vectors in a tile.
pub(crate) const VECTORS: usize = Tiles::LEN / LANES;

/// One number for each pixel of a tile, on whole cache lines.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub(crate) struct Tile<T>(pub [[T; LANES]; VECTORS]);

impl<T: Copy> Tile<T> {
    #[inline(always)]
    pub fn filled(value: T) -> Self {
        Self([[value; LANES]; VECTORS])
    }
}

/// Walks over the pixels of an area in row-major order, and gives their random bits a tile at a time.
///
/// A tile runs on from one row to the next, so that even an imagette fills whole vectors.
#[derive(Clone, Debug)]
pub struct Tiles {
    key: Key,
    area: Area,
    done: usize,
    bits: Tile<u32>,
}

impl Tiles {
    /// The most pixels in a tile.
    pub const LEN: usize = 256;

    /// Starts at the first pixel of `area`.
    #[inline(always)]
    pub fn new(key: Key, area: Area) -> Self {
        Self { key, area, done: 0, bits: Tile::filled(0) }
    }

    /// The next pixels' indices in the area, and their [`Key::bits_at`], padded to whole vectors.
    #[inline(always)]
    pub fn next_tile(&mut self) -> Option<(Range<usize>, &[[u32; LANES]])> {
        let count = (self.area.len() - self.done).min(Self::LEN);
        if count == 0 {
            return None;
        }
        let width = self.area.width();
        let (row, column) =
            if self.done == 0 { (0, 0) } else { (self.done / width, self.done % width) };
        let first = pixel_counter(self.area.rows().start + row, self.area.columns().start + column);
        let (key, vectors) = (self.key, &mut self.bits.0[..count.div_ceil(LANES)]);
        let pixels = self.done..self.done + count;
        self.done += count;
        if column + count <= width {
            let mut counter = first;
            for bits in vectors.as_flattened_mut() {
                *bits = key.bits(counter);
                counter = counter.wrapping_add(1);
            }
            return Some((pixels, vectors));
        }
        // Pixel `i` lies `(start + i) / period` rows above the first. With a period of at most one
        // tile, a multiplication and a shift give that quotient exactly.
        let period = width.min(Self::LEN) as u32;
        let start = period - ((width - column).min(Self::LEN) as u32).min(period);
        let inverse = (1u32 << 20).div_ceil(period);
        let to_next_row = pixel_counter(1, 0).wrapping_sub(width as u32);
        let (mut counter, mut rows) = (first, start * inverse);
        for bits in vectors.as_flattened_mut() {
            *bits = key.bits(counter.wrapping_add((rows >> 20).wrapping_mul(to_next_row)));
            (counter, rows) = (counter.wrapping_add(1), rows.wrapping_add(inverse));
        }
        Some((pixels, vectors))
    }
}
