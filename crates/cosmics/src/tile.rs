use std::ops::Range;

use platocam_core::{Area, Pixel};
use platocam_kernels::{Key, LANES, normal_of_bits, uniform_of_bits, vectorise};

use crate::population::Population;

/// A square of a map in one exposure, with an endless list of hits of which the first few happen.
#[derive(Clone, Copy)]
pub(crate) struct Tile {
    key: Key,
    first_row: usize,
    first_column: usize,
    /// Entries lie on a grid with 2¹⁶ steps along a side.
    step_px: f32,
}

/// Far more than the rounding errors.
const SLACK_PX: f32 = 0.1;

/// The pixels that are seen, counted from a tile's corner, and the lengths of trails.
pub(crate) struct Sieve {
    rows: [f32; 2],
    columns: [f32; 2],
    shortest_px: f32,
    per_step_px: f32,
}

/// The draws of one hit.
#[derive(Clone, Copy)]
enum Draw {
    Place = 1,
    Length,
    Angle,
    Skewed,
    Symmetric,
}

impl Tile {
    /// The side of the largest tile, as a power of two. Its entries are still fine to 1/256 of a pixel.
    pub const MAX_SIDE_BITS: u32 = 8;

    /// Takes the tile's row and column among the tiles.
    #[inline(always)]
    pub fn new(key: Key, row: usize, column: usize, side_bits: u32) -> Self {
        Self {
            key: key.child(Self::index(row, column)),
            first_row: row << side_bits,
            first_column: column << side_bits,
            step_px: (1 << side_bits) as f32 / 65_536.0,
        }
    }

    /// Which child of an exposure's key belongs to a tile.
    #[inline(always)]
    pub fn index(row: usize, column: usize) -> u64 {
        (row as u64) << 32 | column as u64
    }

    /// The same square in the exposure that gives it this `key`.
    #[inline(always)]
    pub fn with_key(self, key: Key) -> Self {
        Self { key, ..self }
    }

    /// The random bits that decide how many hits happen.
    #[inline(always)]
    pub fn count_bits(&self) -> u32 {
        self.key.bits(0)
    }

    #[inline(always)]
    fn bits(&self, hit: u32, draw: Draw) -> u32 {
        self.key.bits((draw as u32) << 16 | hit)
    }

    /// A hit's row and column within the tile, which single precision holds exactly.
    #[inline(always)]
    fn place(&self, hit: u32) -> (f32, f32) {
        let bits = self.bits(hit, Draw::Place);
        let px = |steps: u32| (steps as i32 as f32 + 0.5) * self.step_px;
        (px(bits >> 16), px(bits & 0xFFFF))
    }

    /// One bit for each of a vector of hits from `first`: whether it happens and passes the `sieve`. Most do
    /// not, and this finds them without a branch.
    #[inline]
    pub fn sift(
        &self,
        first: u32,
        thresholds: &[u32; LANES],
        count_bits: u32,
        sieve: &Sieve,
    ) -> u32 {
        vectorise!({
            let mut near = 0;
            for (lane, &threshold) in (0..).zip(thresholds) {
                let passes = self.passes(first + lane, sieve) & (threshold < count_bits);
                near |= u32::from(passes) << lane;
            }
            near
        })
    }

    /// What tells the hits of this square, in any exposure, that may reach `seen`.
    #[inline(always)]
    pub fn sieve(&self, population: &Population, seen: Area) -> Sieve {
        let relative = |range: Range<usize>, origin: usize| {
            [range.start, range.end].map(|edge| (edge as i64 - origin as i64) as f32)
        };
        Sieve {
            rows: relative(seen.rows(), self.first_row),
            columns: relative(seen.columns(), self.first_column),
            shortest_px: population.shortest_px as f32 + SLACK_PX,
            per_step_px: (population.longest_px - population.shortest_px) as f32 / (1 << 24) as f32,
        }
    }

    /// Whether a hit is long enough to reach what is seen, and does not point away from it.
    #[inline(always)]
    pub fn passes(&self, hit: u32, sieve: &Sieve) -> bool {
        let (row, column) = self.place(hit);
        let (up, across) = (gap(row, sieve.rows), gap(column, sieve.columns));
        let steps = (self.bits(hit, Draw::Length) >> 8) as i32;
        let reach_px = sieve.shortest_px + sieve.per_step_px * steps as f32;
        // As a signed number, an angle's bits have the sign of its sine. A quarter turn on is its cosine.
        let angle = self.bits(hit, Draw::Angle) as i32;
        let turns_away =
            |gap_px: f32, is_forward: bool| (if is_forward { gap_px } else { -gap_px }) > SLACK_PX;
        (up * up + across * across <= reach_px * reach_px)
            & !turns_away(up, angle >= 0)
            & !turns_away(across, angle.wrapping_add(1 << 30) >= 0)
    }

    /// A hit's entry, angle and length.
    #[inline]
    pub fn track(&self, hit: u32, population: &Population) -> (Pixel, f64, f64) {
        let (row, column) = self.place(hit);
        let uniform = |draw| uniform_of_bits(self.bits(hit, draw));
        (
            Pixel::new(
                self.first_row as f64 + f64::from(row),
                self.first_column as f64 + f64::from(column),
            ),
            std::f64::consts::TAU * uniform(Draw::Angle),
            population.length_px(uniform(Draw::Length)),
        )
    }

    #[inline]
    pub fn charge_e(&self, hit: u32, population: &Population) -> f64 {
        let normal = |draw| f64::from(normal_of_bits(self.bits(hit, draw)));
        population.charge.of_normals(normal(Draw::Skewed), normal(Draw::Symmetric)).max(0.0)
    }
}

/// How far `x` lies outside an interval.
#[inline(always)]
fn gap(x: f32, [start, end]: [f32; 2]) -> f32 {
    let x_or_start = if x > start { x } else { start };
    x - if x_or_start < end { x_or_start } else { end }
}
