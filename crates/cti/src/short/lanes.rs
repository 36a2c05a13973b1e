//! The fast path: many columns side by side, from one image or from several exposures.
//!
//! With `u = Q^(1−β)`, the captured charge is linear in the trapped charge `o`:
//!
//! ```text
//! C = max(0, γ Q w − o u w)        w = (1 − exp(−α u)) / (γ + u)
//! ```
//!
//! A species sees only what the species before it have left. So each takes a whole tile of rows in
//! turn, and the logarithm, the exponentials and the division never wait for the row before. This is
//! a change of order, not an approximation. The trapped charge does wait, so several vectors of columns
//! take turns.
//!
//! Most packets of an image lose or gain little. For those, the later species find `u` from the first one's, by a series
//! that is as exact as the logarithm.

use std::ops::Range;

use platocam_core::Area;
use platocam_core::lanes::each;
use platocam_kernels::fearless_simd::{f32x16, prelude::*};
use platocam_kernels::{LANES, vectorise};

use super::model::{Model, Rates};
use super::powers::{exp2, log2};
use crate::sides::{Plane, Track};

type Vector = [f32; LANES];

/// A tile with seven numbers for each of these stays in the nearest cache.
pub(super) const TILE_VECTORS: usize = 64;
/// The most vectors in a row of a tile.
pub(super) const WIDEST: usize = 4;
/// A tile of images has this many rows whatever its width, as the bits must not depend on that.
const TILE_ROWS: usize = TILE_VECTORS / (Lanes::COUNT / LANES);
/// Charges are kept within these bounds, for the logarithm and for the range of `f32`.
const LEAST_E: f32 = 1e-10;
const MOST_E: f32 = 1e15;
/// For a packet that has changed by this share, the cubic series of `u` is off by under 5·10⁻⁸.
const SMALL_CHANGE: f32 = 1.0 / 32.0;

/// Neighbouring lanes that hold neighbouring CCD columns of one image.
#[derive(Clone, Debug)]
struct Span {
    image: usize,
    columns: Range<usize>,
    first_lane: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Lanes {
    columns: Range<usize>,
    spans: Vec<Span>,
    /// For each species.
    pub traps: Vec<Traps>,
    pub tile: Option<Box<Tile>>,
}

/// One species, in the columns of a tile.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Traps {
    /// `γ / N`
    gamma_per_px: [Vector; WIDEST],
    /// `o`
    pub held_e: [Vector; WIDEST],
}

#[derive(Clone, Debug)]
pub(super) struct Tile {
    /// The number of vectors in a row.
    pub width: usize,
    /// The charge as it was loaded; `change_e` is what the traps have made of it so far.
    charge_e: Vectors,
    change_e: Vectors,
    path_px: Vectors,
    u: Vectors,
    /// `u` and `1 / Q` of the charge as it was loaded.
    first_u: Vectors,
    per_charge: Vectors,
    /// `1 − exp(−α u)`
    chance: Vectors,
}

#[derive(Clone, Debug)]
#[repr(align(64))]
struct Vectors([Vector; TILE_VECTORS]);

impl Lanes {
    pub const COUNT: usize = 2 * LANES;

    /// Takes on the first [`COUNT`](Self::COUNT) of `places`, with empty traps. Places count through the `columns`
    /// of image 0, then through those of image 1, and so on.
    #[inline(always)]
    pub fn start(
        &mut self,
        model: &Model,
        columns: Range<usize>,
        places: Range<usize>,
        mission_age_of: impl Fn(usize) -> f64,
    ) {
        self.columns = columns.clone();
        self.spans.clear();
        let (mut image, mut skipped) = (places.start / columns.len(), places.start % columns.len());
        let (mut first_lane, lanes, mut ages) =
            (0, places.len().min(Self::COUNT), [0.0; Self::COUNT]);
        while first_lane < lanes {
            let (first, width) = (columns.start + skipped, columns.len() - skipped);
            let width = width.min(lanes - first_lane);
            self.spans.push(Span { image, columns: first..first + width, first_lane });
            ages[first_lane..first_lane + width].fill(mission_age_of(image));
            (image, skipped, first_lane) = (image + 1, 0, first_lane + width);
        }
        self.set_ages(model, &ages.as_chunks().0[..lanes.div_ceil(LANES)]);
    }

    /// Makes the tile as many vectors wide as there are `ages`, and gives each lane empty traps of its age.
    #[inline(always)]
    pub fn set_ages(&mut self, model: &Model, ages: &[[f64; LANES]]) {
        self.tile.get_or_insert_with(Tile::new).width = ages.len();
        self.traps.resize(model.given.species.len(), Traps::default());
        for (traps, species) in self.traps.iter_mut().zip(&*model.given.species) {
            traps.held_e = Default::default();
            let gammas = traps.gamma_per_px.as_flattened_mut();
            for (gamma, &age) in gammas.iter_mut().zip(ages.as_flattened()) {
                *gamma = (model.gamma_per_trap * species.traps_per_px(age)) as f32;
            }
        }
    }

    /// Calls `visit(image, species, places, trapped charges)` for each species in each image.
    /// `places` is where those charges belong in an array `[species, column]` of that image.
    #[inline(always)]
    pub fn for_trapped(&mut self, mut visit: impl FnMut(usize, usize, Range<usize>, &mut [f32])) {
        for span in &self.spans {
            for (species, traps) in self.traps.iter_mut().enumerate() {
                let first =
                    species * self.columns.len() + (span.columns.start - self.columns.start);
                let lanes =
                    &mut traps.held_e.as_flattened_mut()[span.first_lane..][..span.columns.len()];
                visit(span.image, species, first..first + lanes.len(), lanes);
            }
        }
    }

    /// Copies the trapped charges of a single image into an array `[species, column]`.
    pub fn save_trapped(&mut self, trapped_e: &mut [f64]) {
        self.for_trapped(|_, _, places, lanes| {
            trapped_e[places].iter_mut().zip(lanes).for_each(|(to, from)| *to = f64::from(*from));
        });
    }

    /// Passes `rows` of the `images` through the traps.
    pub fn read<T>(
        &mut self,
        model: &Model,
        rows: Range<usize>,
        track: Track,
        images: &mut [T],
        plane_of: impl for<'a> Fn(&'a mut T) -> Plane<'a>,
    ) {
        let tile = self.tile.get_or_insert_with(Tile::new);
        for first_row in rows.clone().step_by(TILE_ROWS) {
            let rows = first_row..rows.end.min(first_row + TILE_ROWS);
            for span in &self.spans {
                tile.exchange::<LOAD>(span, rows.clone(), plane_of(&mut images[span.image]));
            }
            tile.pass(model, &self.spans, rows.clone(), track, &mut self.traps);
            for span in &self.spans {
                tile.exchange::<STORE>(span, rows.clone(), plane_of(&mut images[span.image]));
            }
        }
    }
}

/// What the traps are expected to make of a tile's packets.
#[derive(Clone, Copy)]
pub(super) enum Changes {
    /// As in the sky of an image.
    MostlySmall,
    /// As in an overscan, or under a star.
    Any,
}

const LOAD: bool = false;
const STORE: bool = true;

impl Tile {
    pub fn new() -> Box<Self> {
        let [charge_e, change_e, path_px, u, first_u, per_charge, chance] =
            [const { Vectors([[0.0; LANES]; _]) }; _];
        Box::new(Self { width: 1, charge_e, change_e, path_px, u, first_u, per_charge, chance })
    }

    /// Loads the charge of a span, or adds its change to the plane. Lanes whose column the plane
    /// lacks keep older numbers, which nothing reads.
    fn exchange<const STORES: bool>(&mut self, span: &Span, rows: Range<usize>, plane: Plane) {
        let part = plane.area.intersection(Area::new(rows, span.columns.clone()));
        let Some(first) = plane.area.index_of(part.rows().start, part.columns().start) else {
            return;
        };
        let (values, stride) = (&mut plane.values[first..], plane.area.width());
        let lane = span.first_lane + (part.columns().start - span.columns.start);
        let tile = if STORES { &mut self.change_e } else { &mut self.charge_e };
        let (tile, strides) =
            (&mut tile.0.as_flattened_mut()[lane..], [stride, self.width * LANES]);
        vectorise!({
            let mut done = 0;
            macro_rules! in_widths {
                ($($width:literal)*) => {$(
                    while part.width() - done >= $width {
                        let (values, tile) = (&mut values[done..], &mut tile[done..]);
                        exchange::<STORES, $width>(values, tile, strides, part.height());
                        done += $width;
                    }
                )*};
            }
            in_widths!(16 8 4 1);
        });
    }

    fn pass(
        &mut self,
        model: &Model,
        spans: &[Span],
        rows: Range<usize>,
        track: Track,
        traps: &mut [Traps],
    ) {
        vectorise!(simd => {
            self.change_e.0[..rows.len() * self.width].fill([0.0; LANES]);
            for (row, path_px) in rows.clone().zip(self.path_px.0.chunks_exact_mut(self.width)) {
                let row = row.min(track.length - 1);
                for vector in &mut *path_px {
                    f32x16::splat(simd, (row + 1) as f32).store_slice(vector);
                }
                let Some(map) = &model.given.radiation else { continue };
                for span in spans {
                    let lanes = &mut path_px.as_flattened_mut()[span.first_lane..];
                    map.paths_px(track, row, span.columns.clone(), &mut lanes[..span.columns.len()]);
                }
            }
            let changes = if rows.start < track.length { Changes::MostlySmall } else { Changes::Any };
            self.pass_all(simd, model, (rows.len(), &[]), changes, traps);
        });
    }

    /// Loads the vector with this `index`: sixteen packets, which all cross `path_px` pixels.
    #[inline(always)]
    pub fn load(&mut self, index: usize, charges_e: &[f64; LANES], path_px: f32) {
        // As in `each`: the vectors are to run along the lanes.
        std::hint::black_box(());
        for (to_e, charge_e) in self.charge_e.0[index].iter_mut().zip(*charges_e) {
            *to_e = bounded_e(charge_e);
        }
        (self.change_e.0[index], self.path_px.0[index]) = ([0.0; LANES], [path_px; LANES]);
    }

    #[inline(always)]
    pub fn store(&self, index: usize, charges_e: &mut [f64; LANES]) {
        *charges_e = each(|lane| changed_e(charges_e[lane], self.change_e.0[index][lane]));
    }

    /// Passes the first `height` rows through each species. A row stands for as many equal ones as its entry
    /// in `bins`, if it has one.
    #[inline(always)]
    pub fn pass_all<S: Simd>(
        &mut self,
        simd: S,
        model: &Model,
        (height, bins): (usize, &[usize]),
        changes: Changes,
        traps: &mut [Traps],
    ) {
        let (vectors, exponent) = (height * self.width, (1.0 - model.given.beta) as f32);
        for (species, (rates, traps)) in model.rates.iter().zip(traps).enumerate() {
            match (changes, species) {
                (Changes::Any, _) => self.find_powers(vectors, exponent),
                (Changes::MostlySmall, 0) => {
                    self.find_powers(vectors, exponent);
                    self.keep_powers(vectors);
                }
                (Changes::MostlySmall, _) => self.follow_powers(simd, vectors, exponent),
            }
            self.find_chances(vectors, rates);
            match self.width {
                1 => self.capture::<S, 1>(simd, height, bins, rates, traps),
                2 => self.capture::<S, 2>(simd, height, bins, rates, traps),
                3 => self.capture::<S, 3>(simd, height, bins, rates, traps),
                _ => self.capture::<S, WIDEST>(simd, height, bins, rates, traps),
            }
            // In a dark column the trapped charge would decay to subnormal numbers, which are slow.
            for held_e in traps.held_e.as_flattened_mut() {
                *held_e = if *held_e > 1e-25 { *held_e } else { 0.0 };
            }
        }
    }

    /// Short loops, each over all `vectors`, keep the chains of dependent instructions short.
    #[inline(always)]
    fn find_powers(&mut self, vectors: usize, exponent: f32) {
        let count = vectors * LANES;
        let u = &mut self.u.0.as_flattened_mut()[..count];
        let charge_e = &self.charge_e.0.as_flattened()[..count];
        let change_e = &self.change_e.0.as_flattened()[..count];
        for index in 0..count {
            u[index] = exponent * log2(larger(charge_e[index] + change_e[index], LEAST_E));
        }
        for u in u {
            *u = exp2(*u);
        }
    }

    /// Keeps what [`follow_powers`](Self::follow_powers) starts from, before any charge has changed.
    #[inline(always)]
    fn keep_powers(&mut self, vectors: usize) {
        self.first_u.0[..vectors].copy_from_slice(&self.u.0[..vectors]);
        let charges_e = self.charge_e.0[..vectors].as_flattened();
        for (per_charge, &charge_e) in
            self.per_charge.0.as_flattened_mut().iter_mut().zip(charges_e)
        {
            *per_charge = 1.0 / larger(charge_e, LEAST_E);
        }
    }

    /// Finds `u` for the charges as they are now. A packet's own change decides how, whatever its neighbours'.
    #[inline(always)]
    fn follow_powers<S: Simd>(&mut self, simd: S, vectors: usize, exponent: f32) {
        let second = exponent * (exponent - 1.0) / 2.0;
        let third = second * (exponent - 2.0) / 3.0;
        let (mut far, mut count) = ([0; TILE_VECTORS], 0);
        for at in 0..vectors.min(TILE_VECTORS) {
            let share = self.change_e.get(simd, at) * self.per_charge.get(simd, at);
            let (first_u, gain) =
                (self.first_u.get(simd, at), share * ((share * third + second) * share + exponent));
            (first_u + first_u * gain).store_slice(&mut self.u.0[at]);
            far[count % TILE_VECTORS] = at;
            count += usize::from(share.abs().simd_gt(SMALL_CHANGE).any_true());
        }
        // The chances are found later, so they have room for these.
        let (far, powers) = (&far[..count], &mut self.chance.0[..count]);
        for (power, &at) in powers.iter_mut().zip(far) {
            (self.charge_e.get(simd, at) + self.change_e.get(simd, at)).store_slice(power);
        }
        for power in powers.as_flattened_mut() {
            *power = exponent * log2(larger(*power, LEAST_E));
        }
        for power in powers.as_flattened_mut() {
            *power = exp2(*power);
        }
        for (power, &at) in powers.iter().zip(far) {
            let share = self.change_e.get(simd, at) * self.per_charge.get(simd, at);
            let is_far = share.abs().simd_gt(SMALL_CHANGE);
            is_far
                .select(f32x16::load_array_ref(simd, power), self.u.get(simd, at))
                .store_slice(&mut self.u.0[at]);
        }
    }

    #[inline(always)]
    fn find_chances(&mut self, vectors: usize, rates: &Rates) {
        let halvings = (rates.alpha * std::f64::consts::LOG2_E) as f32;
        let powers = &self.u.0.as_flattened()[..vectors * LANES];
        for (chance, u) in self.chance.0.as_flattened_mut().iter_mut().zip(powers) {
            *chance = 1.0 - exp2(larger(-halvings * u, -100.0));
        }
    }

    /// Lets one species capture and release, row after row.
    #[inline(always)]
    fn capture<S: Simd, const WIDTH: usize>(
        &mut self,
        simd: S,
        height: usize,
        bins: &[usize],
        rates: &Rates,
        traps: &mut Traps,
    ) {
        let (released_share, none_e) = (rates.released_share as f32, f32x16::splat(simd, 0.0));
        let mut held_e = [none_e; WIDTH];
        for (held_e, before_e) in held_e.iter_mut().zip(&traps.held_e) {
            *held_e = f32x16::load_array_ref(simd, before_e);
        }
        for row in 0..height.min(TILE_VECTORS / WIDTH) {
            let [mut change_e, mut offered_e, mut blocking] = [[none_e; WIDTH]; 3];
            for k in 0..WIDTH {
                let at = row * WIDTH + k;
                let u = self.u.get(simd, at);
                let gamma = self.path_px.get(simd, at)
                    * f32x16::load_array_ref(simd, &traps.gamma_per_px[k]);
                let w = self.chance.get(simd, at) / (gamma + u);
                change_e[k] = self.change_e.get(simd, at);
                offered_e[k] = gamma * w * (self.charge_e.get(simd, at) + change_e[k]);
                blocking[k] = u * w;
            }
            if let Some(&repeats @ 2..) = bins.get(row) {
                // The same steps in a shorter chain. The rows gain what the traps have lost.
                let (before_e, kept) = (held_e, 1.0 - released_share);
                for _ in 0..repeats {
                    for k in 0..WIDTH {
                        let open = (f32x16::splat(simd, 1.0) - blocking[k]) * kept;
                        held_e[k] = (offered_e[k] * kept + open * held_e[k]).max(held_e[k] * kept);
                    }
                }
                for k in 0..WIDTH {
                    change_e[k] += (before_e[k] - held_e[k]) / repeats as f32;
                }
            } else {
                for k in 0..WIDTH {
                    let captured_e = (offered_e[k] - blocking[k] * held_e[k]).max(none_e);
                    let released_e = (held_e[k] + captured_e) * released_share;
                    held_e[k] = (held_e[k] + captured_e) - released_e;
                    change_e[k] += released_e - captured_e;
                }
            }
            for (to_e, change_e) in self.change_e.0[row * WIDTH..].iter_mut().zip(change_e) {
                change_e.store_slice(to_e);
            }
        }
        for (after_e, held_e) in traps.held_e.iter_mut().zip(held_e) {
            held_e.store_slice(after_e);
        }
    }
}

impl Vectors {
    #[inline(always)]
    fn get<S: Simd>(&self, simd: S, index: usize) -> f32x16<S> {
        f32x16::load_array_ref(simd, &self.0[index])
    }
}

/// Exchanges the first `N` pixels of each row. The `strides` are those of `values` and of `tile`.
#[inline(always)]
fn exchange<const STORES: bool, const N: usize>(
    values: &mut [f64],
    tile: &mut [f32],
    strides: [usize; 2],
    height: usize,
) {
    for row in 0..height {
        // As in `each`: the vectors are to run along the rows.
        std::hint::black_box(());
        let pixels_e = values[row * strides[0]..].first_chunk_mut::<N>().expect("in the plane");
        let lanes = tile[row * strides[1]..].first_chunk_mut::<N>().expect("in the tile");
        let (before_e, mut narrowed) = (*pixels_e, *lanes);
        for lane in 0..N {
            if STORES {
                pixels_e[lane] = changed_e(before_e[lane], narrowed[lane]);
            } else {
                narrowed[lane] = bounded_e(before_e[lane]);
            }
        }
        if !STORES {
            *lanes = narrowed;
        }
    }
}

#[inline(always)]
fn bounded_e(charge_e: f64) -> f32 {
    if (charge_e as f32) < MOST_E { charge_e as f32 } else { MOST_E }
}

/// Rounding must not take more from a pixel than it holds.
#[inline(always)]
fn changed_e(before_e: f64, change_e: f32) -> f64 {
    let after_e = before_e + f64::from(change_e);
    if after_e < 0.0 && before_e >= 0.0 { 0.0 } else { after_e }
}

#[inline(always)]
pub(super) fn narrow(from: &[f64], to: &mut [f32]) {
    to.iter_mut().zip(from).for_each(|(to, &from)| *to = from as f32);
}

/// `max` as one instruction: it need not treat NaN in any particular way.
#[inline(always)]
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}
