//! A stamp as a weighted sum of layers: its Taylor coefficients about one point.
//!
//! Each term of the PSF is the outer product of two profiles, and so is each of its coefficients.
//! A stamp is stored in tiles of 15 columns, as `[tile][row][layer]`.

use platocam_core::Map;
use platocam_kernels::fearless_simd::{f32x16, prelude::*};

use super::Model;
use super::profile::{LANES, Lines, PIXELS, Profile};
use super::terms::{Place, Terms};
use crate::stamp::overlap;

/// The powers of the offsets in row and column that go with each layer.
pub(super) const POWERS: [(usize, usize); 10] =
    [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (3, 0), (2, 1), (1, 2), (0, 3)];

/// One row of one tile of one layer.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(super) struct Row([f32; LANES]);

/// The size of a stamp.
#[derive(Clone, Copy, Debug)]
pub(super) struct Geometry {
    /// Pixels on each side of the one that holds the star.
    pub radius: usize,
}

impl Geometry {
    #[inline(always)]
    fn side(self) -> usize {
        2 * self.radius + 1
    }

    #[inline(always)]
    fn tiles(self) -> usize {
        self.side().div_ceil(PIXELS)
    }

    /// The rows that one layer takes.
    #[inline(always)]
    pub fn rows(self) -> usize {
        self.tiles() * self.side()
    }

    /// Adds `photons` times the weighted sum of the layers to `image`, around `pixel`.
    #[inline(always)]
    pub fn add<S: Simd>(
        self,
        simd: S,
        (layers, weights): (&[Row], &[f32]),
        photons: f64,
        pixel: [i64; 2],
        image: &mut Map,
    ) {
        let (area, side) = (image.area(), self.side());
        let [top, left] = [pixel[0] - self.radius as i64, pixel[1] - self.radius as i64];
        let (rows, first_row) = overlap(top, side, area.rows());
        for tile in 0..self.tiles() {
            let skipped = tile * PIXELS;
            let (lanes, first_column) =
                overlap(left + skipped as i64, PIXELS.min(side - skipped), area.columns());
            if lanes.is_empty() {
                continue;
            }
            for (line, row) in (first_row..).zip(rows.clone()) {
                let layers = &layers[(tile * side + row) * weights.len()..][..weights.len()];
                // The largest layer comes last, so that only one addition rounds at its size.
                let mut sum = f32x16::splat(simd, 0.0);
                for (layer, &weight) in layers.iter().zip(weights).rev() {
                    sum += f32x16::load_array_ref(simd, &layer.0) * weight;
                }
                let mut light = [0.0; LANES];
                for (light, share) in light.iter_mut().zip(sum.to_array()) {
                    *light = photons * f64::from(if share > 0.0 { share } else { 0.0 });
                }
                let pixels = &mut image.values_mut()[line * area.width() + first_column..];
                add_short(&mut pixels[..lanes.len()], &light[lanes.clone()]);
            }
        }
    }
}

/// Adds fewer than 16 values, in pieces of fixed size: a loop would leave most to its scalar rest.
#[inline(always)]
fn add_short(to: &mut [f64], from: &[f64]) {
    #[inline(always)]
    fn piece<const N: usize>(to: &mut [f64], from: &[f64]) {
        let start = to.len() & !(2 * N - 1);
        if let (Some(to), Some(from)) =
            (to[start..].first_chunk_mut::<N>(), from[start..].first_chunk::<N>())
        {
            *to = std::array::from_fn(|index| to[index] + from[index]);
        }
    }
    piece::<8>(to, from);
    piece::<4>(to, from);
    piece::<2>(to, from);
    piece::<1>(to, from);
}

/// Scratch space for making layers.
#[derive(Clone, Debug, Default)]
pub(super) struct Expander {
    terms: Terms,
    lines: Lines,
    /// `[tile][real profile]`
    profiles: Vec<Profile>,
}

impl Expander {
    /// Integrates the PSF at `place` along both axes, for a star at `within_px` of its pixel.
    #[inline(always)]
    pub fn integrate(&mut self, model: &Model, size: Geometry, place: &Place, within_px: [f32; 2]) {
        self.terms.set(model, place);
        let Terms { envelopes, rings } = &self.terms;
        let count = envelopes.len() + 2 * rings.len();
        self.profiles.resize(size.tiles() * count, Profile::default());
        for (tile, profiles) in self.profiles.chunks_exact_mut(count).enumerate() {
            let first_px = (tile * PIXELS) as f32 - size.radius as f32;
            let first_px = [first_px - within_px[0], first_px - within_px[1]];
            self.lines.set(first_px, size.radius as f32, &model.border);
            // The rings are the smaller terms, so they are summed first.
            let (of_rings, of_envelopes) = profiles.split_at_mut(2 * rings.len());
            for (term, parts) in rings.iter().zip(of_rings.as_chunks_mut::<2>().0) {
                self.lines.integrate(term, parts);
                // Re(ab) = Re a · Re b − Im a · Im b
                for both in &mut parts[1] {
                    both.0[..LANES].iter_mut().for_each(|value| *value = -*value);
                }
            }
            for (term, profile) in envelopes.iter().zip(of_envelopes) {
                self.lines.integrate(term, std::array::from_mut(profile));
            }
        }
    }

    /// Hands the first `N` layers of each row to `take`, with those of `layers` that they belong to.
    #[inline(always)]
    fn multiply<S: Simd, const N: usize>(
        &self,
        simd: S,
        size: Geometry,
        layers: &mut [Row],
        take: impl Fn(&mut [Row], [f32x16<S>; N]),
    ) {
        let count = self.profiles.len() / size.tiles();
        let mut places = layers.chunks_exact_mut(layers.len() / size.rows());
        for along_columns in self.profiles.chunks_exact(count) {
            for (row, place) in (0..size.side()).zip(&mut places) {
                let along_rows = &self.profiles[row / PIXELS * count..][..count];
                let mut sums = [f32x16::splat(simd, 0.0); N];
                for (y, x) in along_rows.iter().zip(along_columns) {
                    for (sum, (by_row, by_column)) in sums.iter_mut().zip(POWERS) {
                        *sum += f32x16::from_slice(simd, &x[by_column].0[LANES..])
                            * y[by_row].0[row % PIXELS];
                    }
                }
                take(place, sums);
            }
        }
    }

    /// Writes the first `N` layers.
    #[inline(always)]
    pub fn write_series<S: Simd, const N: usize>(&self, simd: S, size: Geometry, to: &mut [Row]) {
        self.multiply::<S, N>(
            simd,
            size,
            to,
            #[inline(always)]
            |rows, sums| {
                for (row, sum) in rows[..N].iter_mut().zip(sums) {
                    sum.store_array(&mut row.0);
                }
            },
        );
    }

    /// Writes, as layer number `layer`, how this stamp differs from the first layer.
    #[inline(always)]
    pub fn write_change<S: Simd>(&self, simd: S, size: Geometry, to: &mut [Row], layer: usize) {
        self.multiply::<S, 1>(
            simd,
            size,
            to,
            #[inline(always)]
            |rows, [sum]| {
                (sum - f32x16::load_array_ref(simd, &rows[0].0)).store_array(&mut rows[layer].0);
            },
        );
    }
}
