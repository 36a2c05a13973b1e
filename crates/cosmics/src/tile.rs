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
    #[inline]
    pub fn new(key: Key, row: usize, column: usize, side_bits: u32) -> Self {
        Self {
            key: key.child((row as u64) << 32 | column as u64),
            first_row: row << side_bits,
            first_column: column << side_bits,
            step_px: (1 << side_bits) as f32 / 65_536.0,
        }
    }

    /// The random bits that decide how many hits happen.
    #[inline]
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

    /// One bit for each of a vector of hits from `first`: whether it happens and is long enough to
    /// reach `seen`. Most are not, and this finds them without a branch.
    #[inline]
    pub fn sieve(
        &self,
        first: u32,
        thresholds: &[u32; LANES],
        count_bits: u32,
        population: &Population,
        seen: Area,
    ) -> u32 {
        /// Far more than the rounding errors.
        const SLACK_PX: f32 = 0.1;
        let relative = |range: Range<usize>, origin: usize| {
            [range.start, range.end].map(|edge| (edge as i64 - origin as i64) as f32)
        };
        let rows = relative(seen.rows(), self.first_row);
        let columns = relative(seen.columns(), self.first_column);
        let shortest_px = population.shortest_px as f32 + SLACK_PX;
        let per_step_px =
            (population.longest_px - population.shortest_px) as f32 / (1 << 24) as f32;
        vectorise!({
            let mut near = 0;
            for (lane, &threshold) in (0..).zip(thresholds) {
                let (row, column) = self.place(first + lane);
                let (up, across) = (gap(row, rows), gap(column, columns));
                let steps = (self.bits(first + lane, Draw::Length) >> 8) as i32;
                let reach_px = shortest_px + per_step_px * steps as f32;
                let reaches = up * up + across * across <= reach_px * reach_px;
                near |= u32::from(reaches & (threshold < count_bits)) << lane;
            }
            near
        })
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
