use std::ops::Range;

use platocam_core::{Area, Pixel};
use platocam_kernels::Key;

use crate::population::{Draw, Population};
use crate::trail::{Trail, Walk};

/// The side of the largest tile, as a power of two.
const MAX_SIDE_BITS: u32 = 16;

/// The hits on one map, as a Poisson process that can be looked at through any window.
///
/// The map is cut into square tiles. Each has its own Poisson count of hits and its own uniform
/// positions, so a window draws only the tiles from which a trail can reach it. The tiles' size follows
/// from the density of hits alone, such that each holds about one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shower {
    hits_per_px: f64,
    side_bits: u32,
    /// A tile has as many hits as there are thresholds below its random bits.
    thresholds: Vec<u32>,
}

/// Where hits can enter, and which pixels are looked at.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    pub open: Area,
    pub seen: Area,
}

impl Shower {
    /// Takes at most a few hundred hits per pixel, for the chance of none not to underflow.
    pub fn set_density(&mut self, hits_per_px: f64) -> &Self {
        if hits_per_px != self.hits_per_px {
            let mean = |side_bits: u32| hits_per_px * (1u64 << (2 * side_bits)) as f64;
            self.hits_per_px = hits_per_px;
            self.side_bits = (0..=MAX_SIDE_BITS).rfind(|&bits| mean(bits) <= 1.5).unwrap_or(0);
            let mean = mean(self.side_bits);
            self.thresholds.clear();
            let mut probability = libm::exp(-mean);
            let mut cumulative = probability;
            while cumulative < 1.0 - 1e-10 {
                self.thresholds.push((cumulative * (1u64 << 32) as f64) as u32);
                probability *= mean / self.thresholds.len() as f64;
                cumulative += probability;
            }
        }
        self
    }

    /// Visits every trail that leaves charge in the pixels that are seen, and a few that pass by. Their
    /// order does not depend on those pixels.
    pub fn for_each_trail(
        &self,
        key: Key,
        population: &Population,
        Target { open, seen }: Target,
        mut visit: impl FnMut(Trail, Walk),
    ) {
        let reach = population.longest_px.ceil() as usize;
        let entries = seen.grown(reach, reach, open);
        if seen.is_empty() || entries.is_empty() || self.thresholds.is_empty() {
            return;
        }
        let tiles = |pixels: Range<usize>| {
            pixels.start >> self.side_bits..((pixels.end - 1) >> self.side_bits) + 1
        };
        let side = f64::from(1u32 << self.side_bits);
        for row in tiles(entries.rows()) {
            for column in tiles(entries.columns()) {
                let tile = key.child((row as u64) << 32 | column as u64);
                let bits = tile.bits(0);
                let hits = self.thresholds.iter().take_while(|&&threshold| threshold < bits);
                for hit in (0..).zip(hits).map(|(index, _)| tile.child(index)) {
                    let entry = Pixel::new(
                        (row as f64 + Draw::Row.uniform(hit)) * side,
                        (column as f64 + Draw::Column.uniform(hit)) * side,
                    );
                    let length_px = population.length_px(hit);
                    if !(seen.is_within(entry, length_px) && open.is_within(entry, 0.0)) {
                        continue;
                    }
                    let angle_rad = population.angle_rad(hit);
                    if let Some(walk) = Walk::across(seen, entry, angle_rad, length_px) {
                        let charge_e = population.charge_e(hit);
                        visit(Trail { entry, angle_rad, length_px, charge_e }, walk);
                    }
                }
            }
        }
    }
}
