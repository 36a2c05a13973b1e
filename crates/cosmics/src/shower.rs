use std::ops::Range;

use platocam_core::Area;
use platocam_kernels::{Key, LANES, LaneKeys, vectorise};

use crate::population::Population;
use crate::target::Target;
use crate::tile::{Sieve, Tile};
use crate::trail::{Trail, Walk};

/// The hits on one map, as a Poisson process that can be looked at through any window.
///
/// The map is cut into square tiles. Each has its own Poisson count of hits and its own uniform
/// positions, so a window draws only the tiles from which a trail can reach it. The tiles' size follows
/// from the density of hits alone, such that those of a tile nearly always fit in one vector.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shower {
    hits_per_px: f64,
    side_bits: u32,
    /// A tile has as many hits as there are thresholds below its [`Tile::count_bits`].
    thresholds: Vec<[u32; LANES]>,
}

impl Shower {
    /// Takes at most a few hundred hits per pixel, for the chance of none not to underflow.
    pub fn new(hits_per_px: f64) -> Self {
        let mean_at = |side_bits: u32| hits_per_px * f64::from(1u32 << (2 * side_bits));
        let side_bits = (0..=Tile::MAX_SIDE_BITS).rfind(|&bits| mean_at(bits) <= 8.0).unwrap_or(0);
        let mean = mean_at(side_bits);
        let mut thresholds = Vec::new();
        let (mut probability, mut cumulative, mut count) = (libm::exp(-mean), 0.0, 0.0);
        while cumulative < 1.0 - 1e-10 {
            thresholds.push(std::array::from_fn(|_| {
                (cumulative, count) = (cumulative + probability, count + 1.0);
                probability *= mean / count;
                (cumulative * (1u64 << 32) as f64) as u32
            }));
        }
        Self { hits_per_px, side_bits, thresholds }
    }

    /// Becomes the shower of this density, unless it is already.
    #[inline]
    pub fn at_density(&mut self, hits_per_px: f64) -> &Self {
        if hits_per_px != self.hits_per_px {
            *self = Self::new(hits_per_px);
        }
        self
    }

    /// Visits every trail that leaves charge in the pixels that are seen, and a few that pass by. Their
    /// order does not depend on those pixels.
    #[inline]
    pub fn for_each_trail(
        &self,
        key: Key,
        population: &Population,
        target: Target,
        mut visit: impl FnMut(Trail, Walk),
    ) {
        for (row, column) in self.tiles(population, target).pixels() {
            let tile = Tile::new(key, row, column, self.side_bits);
            let (count_bits, sieve) = (tile.count_bits(), tile.sieve(population, target.seen));
            let occupied = self.thresholds.iter().take_while(|vector| vector[0] < count_bits);
            for (first, thresholds) in (0..).step_by(LANES).zip(occupied) {
                for hit in ones(tile.sift(first, thresholds, count_bits, &sieve)) {
                    if let Some((trail, walk)) = trail_of(&tile, first + hit, population, target) {
                        visit(trail, walk);
                    }
                }
            }
        }
    }

    /// [`for_each_trail`](Self::for_each_trail) in the first `used` lanes of these keys. `visit` gets the lane first.
    #[inline]
    pub fn for_each_trail_in_lanes(
        &self,
        (keys, used): (&LaneKeys, usize),
        population: &Population,
        target: Target,
        mut visit: impl FnMut(usize, Trail, Walk),
    ) {
        for (row, column) in self.tiles(population, target).pixels() {
            let square = Tile::new(keys.at(0), row, column, self.side_bits);
            let sieve = square.sieve(population, target.seen);
            let keys = keys.child(Tile::index(row, column));
            for (first, thresholds) in (0..).step_by(LANES).zip(&self.thresholds) {
                let (lanes, count) = sift_lanes(&square, &keys, first, thresholds, &sieve);
                for (hit, &lanes) in (first..).zip(&lanes[..count]) {
                    for lane in ones(lanes & ((1 << used) - 1)).map(|lane| lane as usize) {
                        let tile = square.with_key(keys.at(lane));
                        if let Some((trail, walk)) = trail_of(&tile, hit, population, target) {
                            visit(lane, trail, walk);
                        }
                    }
                }
                if count < LANES {
                    break;
                }
            }
        }
    }

    /// The rows and columns of the tiles from which a trail can reach what is seen.
    #[inline]
    fn tiles(&self, population: &Population, Target { open, seen }: Target) -> Area {
        let reach = population.longest_px as u32 as usize + 1;
        let tiles = |seen: Range<usize>, open: Range<usize>| {
            let first = seen.start.saturating_sub(reach).max(open.start);
            let end = (seen.end + reach).min(open.end);
            if seen.is_empty() || end <= first {
                0..0
            } else {
                first >> self.side_bits..((end - 1) >> self.side_bits) + 1
            }
        };
        Area::new(tiles(seen.rows(), open.rows()), tiles(seen.columns(), open.columns()))
    }
}

/// For each of a vector of hits from `first`, one bit for each lane in which it happens and passes the
/// `sieve`; and how many of those hits happen in any lane.
fn sift_lanes(
    square: &Tile,
    keys: &LaneKeys,
    first: u32,
    thresholds: &[u32; LANES],
    sieve: &Sieve,
) -> ([u32; LANES], usize) {
    vectorise!({
        let (mut count_bits, mut most) = ([0; LANES], 0);
        for (lane, bits) in count_bits.iter_mut().enumerate() {
            *bits = square.with_key(keys.at(lane)).count_bits();
            most = most.max(*bits);
        }
        let (mut near, mut count) = ([0; LANES], 0);
        while count < LANES && thresholds[count] < most {
            // As in `each`: the vectors are to run along the lanes.
            let (hit, mut lanes) = (std::hint::black_box(first + count as u32), 0);
            for (lane, &bits) in count_bits.iter().enumerate() {
                let passes = square.with_key(keys.at(lane)).passes(hit, sieve);
                lanes |= u32::from(passes & (thresholds[count] < bits)) << lane;
            }
            (near[count], count) = (lanes, count + 1);
        }
        (near, count)
    })
}

/// A hit's trail, unless it is shielded or passes far from what is seen.
#[inline]
fn trail_of(
    tile: &Tile,
    hit: u32,
    population: &Population,
    Target { open, seen }: Target,
) -> Option<(Trail, Walk)> {
    let (entry, angle_rad, length_px) = tile.track(hit, population);
    if !open.is_within(entry, 0.0) {
        return None;
    }
    let walk = Walk::across(seen, entry, angle_rad, length_px)?;
    Some((Trail { entry, angle_rad, length_px, charge_e: tile.charge_e(hit, population) }, walk))
}

/// The places of the bits that are set, from the lowest.
#[inline]
fn ones(mut bits: u32) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros());
        bits &= bits.wrapping_sub(1);
        lowest
    })
}
