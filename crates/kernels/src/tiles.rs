use std::ops::Range;

use platocam_core::Area;

use crate::Key;
use crate::key::pixel_counter;

/// The number of 32-bit values in the widest vector.
pub const LANES: usize = 16;

/// Walks over the pixels of an area in row-major order, and gives their random bits a tile at a time.
///
/// A tile runs on from one row to the next, so that even an imagette fills whole vectors.
#[derive(Clone, Debug)]
pub struct Tiles {
    key: Key,
    area: Area,
    done: usize,
    row: usize,
    column: usize,
    bits: [u32; Self::LEN + LANES],
}

impl Tiles {
    /// The most pixels in a tile.
    pub const LEN: usize = 256;

    /// Starts at the first pixel of `area`.
    #[inline(always)]
    pub fn new(key: Key, area: Area) -> Self {
        Self {
            key,
            area,
            done: 0,
            row: area.rows().start,
            column: area.columns().start,
            bits: [0; _],
        }
    }

    /// The next pixels' indices in the area, and their [`Key::bits_at`], padded to whole vectors.
    #[inline(always)]
    pub fn next_tile(&mut self) -> Option<(Range<usize>, &[[u32; LANES]])> {
        let count = (self.area.len() - self.done).min(Self::LEN);
        if count == 0 {
            return None;
        }
        let columns = self.area.columns();
        let mut filled = 0;
        while filled < count {
            // Always a whole vector; the next row overwrites what was too much.
            let first = pixel_counter(self.row, self.column);
            for (lane, counter) in self.bits[filled..filled + LANES].iter_mut().enumerate() {
                *counter = first.wrapping_add(lane as u32);
            }
            let used = LANES.min(columns.end - self.column).min(count - filled);
            filled += used;
            self.column += used;
            if self.column == columns.end {
                (self.row, self.column) = (self.row + 1, columns.start);
            }
        }
        let vectors = &mut self.bits.as_chunks_mut().0[..count.div_ceil(LANES)];
        for vector in vectors.iter_mut() {
            for counter in vector {
                *counter = self.key.bits(*counter);
            }
        }
        self.done += count;
        Some((self.done - count..self.done, vectors))
    }
}
