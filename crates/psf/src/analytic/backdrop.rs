//! Many faint stars as one image, which follows their small common motion.

use platocam_core::{Area, Attitude, Frame, Map, Pixel, Source, Varying};
use platocam_kernels::fearless_simd::{f32x16, prelude::*};
use platocam_kernels::vectorise;

use super::AnalyticPsf;
use super::lanes::LANES;
use super::lattice::{FAINT_LAYERS as LAYERS, mean_powers};
use super::profile::{Row, counted, load};
use crate::motion::Motion;

/// The distance between nodes, a multiple of [`LANES`].
const NODE_SPACING_PX: usize = 128;
/// How far a probe may lie from its node.
const MOST_MISS_PX: f64 = 0.1;

/// How far the stars may move, in units of the PSF's finest detail. The third order, which is left out, then
/// misplaces 0.16 · `REACH`³ of their light: 0.1 photons of the brightest.
const REACH: f64 = 0.032;
/// The shift of the images that give the derivatives, over the reach. It makes the third order smallest.
const STEP: f64 = 0.75;
/// Each pixel takes the shift at its own place. Where that differs from its star's, the star is stretched.
const MOST_STRAIN: f64 = 2e-6;

/// The light of many faint and steady stars, as a polynomial in how far they have moved.
///
/// It is made from one exposure, and then draws others in a time that does not depend on the number of stars.
/// Their motion is taken from *probes*: sources at the [`nodes`](Self::nodes) of a coarse grid, which go through
/// the same geometry in each exposure. A `Simulation` does all this by itself.
///
/// # Notes
/// 1. The six layers are the image and its first and second derivatives by a shift along rows and columns.
/// 2. Any sum of a star's pixels is within 0.2 photons of the closed form. [`add_to`](Self::add_to) declines an
///    exposure for which that would not hold: with the built-in PSF, one whose stars have moved by 0.013 pixels.
#[derive(Clone)]
pub struct Backdrop {
    area: Area,
    reach_px: f64,
    /// Row by row, as they were when the layers were drawn.
    probes: Vec<Source>,
    /// Row by row, sixteen pixels at a time, in the order of [`mean_powers`].
    layers: Vec<[Row; LAYERS]>,
}

impl std::fmt::Debug for Backdrop {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Backdrop of {:?}", self.area)
    }
}

impl Backdrop {
    /// The most photons that one of its stars may have.
    pub const MOST_PHOTONS: f64 = 20_000.0;

    /// Where the probes of an image of `area` must lie, to a tenth of a pixel.
    pub fn nodes(area: Area) -> impl Iterator<Item = Pixel> {
        let along = |first: usize, length: usize| {
            (0..node_count(length)).map(move |node| (first + node * NODE_SPACING_PX) as f64)
        };
        let columns = along(area.columns().start, area.width());
        along(area.rows().start, area.height())
            .flat_map(move |row| columns.clone().map(move |column| Pixel::new(row, column)))
    }

    /// The sources of `frame` as `psf` draws them on its image, with the `probes` of the same exposure.
    ///
    /// `None` if a source is too bright or a probe is not at its node, and for a PSF that has exact stamps, a
    /// Sigma that varies, or negative amplitudes.
    pub fn new(psf: &AnalyticPsf, frame: &Frame, probes: &[Source]) -> Option<Self> {
        let (model, area) = (&psf.model, frame.maps.image.area());
        let Varying::Constant([sigma_px]) = model.sigma_px else { return None };
        let is_at = |(probe, node): (&Source, Pixel)| length_px(from(node, probe)) <= MOST_MISS_PX;
        let is_possible = !psf.needs_closed_form()
            // Where light is cut off at zero, no polynomial follows it.
            && !model.table.has_negative_amplitudes()
            && !area.is_empty()
            && frame.sources.iter().all(|source| source.photons <= Self::MOST_PHOTONS)
            && probes.len() == Self::nodes(area).count()
            && probes.iter().zip(Self::nodes(area)).all(is_at);
        is_possible.then(|| {
            let reach_px = REACH * model.detail_px(sigma_px);
            let layers = layers(psf.clone(), sigma_px, frame, STEP * reach_px);
            Self { area, reach_px, probes: probes.to_vec(), layers }
        })
    }

    /// Adds the stars to the image of `frame`, with its jitter, where its `probes` show them to be.
    ///
    /// Returns whether it did. It does not if they have moved too far, or if the image is of another area.
    #[must_use]
    pub fn add_to(&self, frame: &mut Frame, probes: &[Source]) -> bool {
        let is_alike = frame.maps.image.area() == self.area && probes.len() == self.probes.len();
        let weights = is_alike.then(|| self.weights(&frame.attitude, probes)).flatten();
        weights.map(|weights| self.add_layers(&weights, &mut frame.maps.image)).is_some()
    }

    /// Those of the layers at each node, if the polynomial holds.
    fn weights(&self, attitude: &Attitude, probes: &[Source]) -> Option<Vec<[f32; LAYERS]>> {
        let shifts = probes.iter().zip(&self.probes).map(|(now, then)| from(then.pixel, now));
        let shifts: Vec<_> = shifts.collect();
        if !self.is_rigid(&shifts) {
            return None;
        }
        let mut motion = Motion::default();
        vectorise!(simd => motion.follow(simd, attitude));
        let at_node = |((now, then), shift): ((&Source, &Source), Pixel)| {
            let ((moments, path_px2), gain) = (motion.moments(now), now.photons / then.photons);
            let holds = length_px(shift) + path_px2.sqrt() <= self.reach_px;
            let powers = mean_powers(shift.row, shift.column, &moments);
            (holds && (0.0..1.1).contains(&gain))
                .then(|| std::array::from_fn(|layer| (gain * powers[layer]) as f32))
        };
        probes.iter().zip(&self.probes).zip(shifts).map(at_node).collect()
    }

    /// Whether neighbouring nodes have moved nearly alike.
    fn is_rigid(&self, shifts: &[Pixel]) -> bool {
        let agree = |(a, b): (&Pixel, &Pixel)| {
            length_px(Pixel::new(a.row - b.row, a.column - b.column))
                <= MOST_STRAIN * NODE_SPACING_PX as f64
        };
        let per_row = node_count(self.area.width());
        shifts.iter().zip(&shifts[per_row..]).all(agree)
            && shifts.chunks(per_row).all(|row| row.iter().zip(&row[1..]).all(agree))
    }

    /// The `weights` are bilinear between the nodes.
    fn add_layers(&self, weights: &[[f32; LAYERS]], image: &mut Map) {
        let (width, per_row) = (self.area.width(), node_count(self.area.width()));
        let lines = self.layers.chunks(width.div_ceil(LANES));
        let rows = image.values_mut().chunks_mut(width).zip(lines).enumerate();
        vectorise!(simd => for (row, (pixels, line)) in rows {
            let below = &weights[row / NODE_SPACING_PX * per_row..];
            let up = ((row % NODE_SPACING_PX) as f32 + 0.5) / NODE_SPACING_PX as f32;
            let cells = pixels.chunks_mut(NODE_SPACING_PX).zip(line.chunks(NODE_SPACING_PX / LANES));
            for (node, (pixels, layers)) in cells.enumerate() {
                let left = between(&below[node], &below[node + per_row], up);
                let right = between(&below[node + 1], &below[node + 1 + per_row], up);
                add_between_nodes(simd, layers, [left, right], pixels);
            }
        });
    }
}

/// Adds the part of one row that lies between two nodes.
#[inline(always)]
fn add_between_nodes<S: Simd>(
    simd: S,
    layers: &[[Row; LAYERS]],
    [left, right]: [[f32; LAYERS]; 2],
    pixels: &mut [f64],
) {
    let zero = f32x16::splat(simd, 0.0);
    let mut across = (counted(simd) + 0.5) * (1.0 / NODE_SPACING_PX as f32);
    for (pixels, layers) in pixels.chunks_mut(LANES).zip(layers) {
        // The largest layer comes last, so that only one addition rounds at its size.
        let mut sum = zero;
        for layer in (0..LAYERS).rev() {
            let weight = across * (right[layer] - left[layer]) + left[layer];
            sum += load(simd, &layers[layer]) * weight;
        }
        let light = sum.simd_gt(zero).select(sum, zero).to_array();
        let add = |(pixel, more): (&mut f64, &f32)| *pixel += f64::from(*more);
        // With a length that is known, the usual case has no loop.
        match pixels.first_chunk_mut::<LANES>() {
            Some(pixels) => pixels.iter_mut().zip(&light).for_each(add),
            None => pixels.iter_mut().zip(&light).for_each(add),
        }
        across += LANES as f32 / NODE_SPACING_PX as f32;
    }
}

/// Takes central differences of seven images, in which all stars are at rest and shifted by `step_px` or not.
fn layers(mut psf: AnalyticPsf, sigma_px: f64, frame: &Frame, step_px: f64) -> Vec<[Row; LAYERS]> {
    /// The steps along rows and columns, and what that image adds to the layers 1, r, c, r², rc and c².
    const STENCIL: [([f64; 2], [f64; LAYERS]); 7] = [
        ([0.0, 0.0], [1.0, 0.0, 0.0, -1.0, 1.0, -1.0]),
        ([1.0, 0.0], [0.0, 0.5, 0.0, 0.5, -0.5, 0.0]),
        ([-1.0, 0.0], [0.0, -0.5, 0.0, 0.5, -0.5, 0.0]),
        ([0.0, 1.0], [0.0, 0.0, 0.5, 0.0, -0.5, 0.5]),
        ([0.0, -1.0], [0.0, 0.0, -0.5, 0.0, -0.5, 0.5]),
        ([1.0, 1.0], [0.0, 0.0, 0.0, 0.0, 0.5, 0.0]),
        ([-1.0, -1.0], [0.0, 0.0, 0.0, 0.0, 0.5, 0.0]),
    ];
    let area = frame.maps.image.area();
    let per_row = area.width().div_ceil(LANES);
    let mut layers = vec![[Row::default(); LAYERS]; area.height() * per_row];
    let mut still = Frame::without_maps(frame.exposure.setup, 0, Attitude::default());
    (still.optics, still.sources) = (frame.optics, frame.sources.clone());
    let (first, second) = (1.0 / step_px, 1.0 / (step_px * step_px));
    let per_power = [1.0, first, first, second, second, second];
    for ([rows, columns], factors) in STENCIL {
        for (shifted, Source { pixel, .. }) in still.sources.iter_mut().zip(&frame.sources) {
            shifted.pixel =
                Pixel::new(pixel.row + rows * step_px, pixel.column + columns * step_px);
        }
        still.maps.image.reset(area);
        psf.draw_crowd(&mut still, sigma_px);
        let factors: [f32; LAYERS] = std::array::from_fn(|it| (factors[it] * per_power[it]) as f32);
        let lines = still.maps.image.values().chunks(area.width()).zip(layers.chunks_mut(per_row));
        vectorise!(simd => for (pixels, line) in lines {
            for (pixels, layers) in pixels.chunks(LANES).zip(line) {
                let mut light = Row::default();
                light.0.iter_mut().zip(pixels).for_each(|(to, &from)| *to = from as f32);
                for (layer, factor) in layers.iter_mut().zip(factors) {
                    *layer = Row((load(simd, layer) + load(simd, &light) * factor).to_array());
                }
            }
        });
    }
    layers
}

/// Along a side of `length` pixels. The last lies at its end or beyond.
fn node_count(length: usize) -> usize {
    length.div_ceil(NODE_SPACING_PX) + 1
}

#[inline(always)]
fn between(a: &[f32; LAYERS], b: &[f32; LAYERS], share: f32) -> [f32; LAYERS] {
    let mut mixed = *a;
    mixed.iter_mut().zip(b).for_each(|(a, b)| *a += share * (b - *a));
    mixed
}

/// The way from `start` to `source`.
fn from(start: Pixel, source: &Source) -> Pixel {
    Pixel::new(source.pixel.row - start.row, source.pixel.column - start.column)
}

fn length_px(Pixel { row, column }: Pixel) -> f64 {
    (row * row + column * column).sqrt()
}
