//! The fast path: stamps expanded about the points of a fixed lattice, and a cache of them.
//!
//! The lattice spans the position within a pixel, the place in the field, and Sigma. Which point a
//! star uses depends on the star alone, and a point's layers depend on the point alone, so the cache
//! never changes a bit. A faint star takes the terms up to second order in its position. A bright
//! one also takes the third order, and the first in its place in the field; these fade in with
//! its photons, so a variable star shows no step.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hash, Hasher};

use platocam_core::{FocalPoint, Frame, Map, Pixel, Source, Varying};
use platocam_kernels::fearless_simd::Simd;
use platocam_kernels::vectorise;

use super::Model;
use super::expansion::{Expander, Geometry, POWERS, subtract_first};
use super::profile::Row;
use super::terms::Place;
use crate::motion::{Moments, Motion, stepped_share};
use crate::stamp::is_drawn;

/// The extra layers fade in between this many photons and twice as many.
const FAINT_PHOTONS: f64 = 10_000.0;
pub(super) const FAINT_LAYERS: usize = 6;
pub(super) const BRIGHT_LAYERS: usize = POWERS.len() + 2;

/// Cells across the finest detail of the PSF. The fourth order then stays below 2·10⁻⁷.
const CELLS_PER_DETAIL: f64 = 12.5;
/// The path, in cells, up to which moments stand for the time steps.
pub(super) const SMALL_PATH: f64 = 0.6;
/// Cells in a unit of tan ϑ; one is 1/38 of a PLATO pixel.
pub(super) const FIELD_CELLS: f64 = (1 << 19) as f64;
/// Cells in a quarter turn of the azimuth.
pub(super) const AZIMUTH_CELLS: f64 = (1 << 15) as f64;
/// Cells in a radian of the CCD's angle: so fine that it needs no layer.
const CCD_ANGLE_CELLS: f64 = (1 << 22) as f64;
/// Cells in the smallest Sigma of a series.
const SIGMA_CELLS: f64 = 8192.0;

/// The cache holds up to 16 MB.
const MAX_ROWS: usize = 1 << 18;
/// A full cache starts over after this many misses for each point in it. Doing so at once would
/// leave no hits at all as soon as a frame has one star too many.
const MISSES_PER_POINT: usize = 8;

/// A point of the lattice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Point {
    pub within_pixel: [u16; 2],
    pub field: i32,
    pub azimuth: i32,
    pub ccd_angle: i32,
    pub sigma: i32,
    pub is_bright: bool,
}

impl Hash for Point {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let [row, column] = self.within_pixel.map(u64::from);
        let shape = (self.field as u64) << 32 ^ (self.azimuth as u64) << 20;
        let rest = (self.sigma as u64) << 44 ^ (self.ccd_angle as u64) << 26;
        hasher.write_u64(shape ^ rest ^ row << 10 ^ column);
    }
}

/// One folded multiplication: the standard hasher would take a fifth of a star's time.
#[derive(Default)]
struct Fold(u64);

impl Hasher for Fold {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    #[inline]
    fn write_u64(&mut self, value: u64) {
        let product = u128::from(self.0 ^ value) * 0x9e37_79b9_7f4a_7c15;
        self.0 = product as u64 ^ (product >> 64) as u64;
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}

/// Where each point's layers start in `rows`. A clone starts empty.
#[derive(Default)]
struct Cache {
    starts: HashMap<Point, usize, BuildHasherDefault<Fold>>,
    rows: Vec<Row>,
    used: usize,
    /// The points that have found no room.
    misses: usize,
    expander: Expander,
}

impl Clone for Cache {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl std::fmt::Debug for Cache {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} points", self.starts.len())
    }
}

/// What all pieces of one star's path share.
struct Star {
    point: Point,
    /// From the point to the star, in cells: field, azimuth, Sigma.
    rest: [f64; 3],
    /// The weight of the bright star's layers.
    detail: f64,
    photons: f64,
    max_rows: usize,
}

/// The time that a star spends in one cell, times each of the [`POWERS`] of its offset there.
#[derive(Clone, Copy, Default)]
struct Visit {
    cell: [i64; 2],
    powers: [f64; POWERS.len()],
}

#[derive(Clone, Debug)]
pub(super) struct Lattice {
    pub size: Geometry,
    /// The widest cell that the finest detail allows.
    pub widest_cell_px: f64,
    /// A pixel has `2^depth` cells along each axis.
    pub depth: u32,
    /// The width of a cell in Sigma, if that varies.
    pub sigma_cell_px: Option<f64>,
    cache: Cache,
}

impl Lattice {
    pub fn new(model: &Model) -> Self {
        let sigma_px = model.sigmas_px().fold(f64::INFINITY, f64::min);
        let detail_px = libm::hypot(sigma_px * model.table.finest_detail(), model.diffusion_px);
        let cells = (CELLS_PER_DETAIL / detail_px).ceil().clamp(16.0, 65_536.0) as u32;
        let is_constant = matches!(model.sigma_px, Varying::Constant(_));
        Self {
            size: Geometry { radius: model.radius_px() },
            widest_cell_px: 1.0 / f64::from(cells),
            depth: cells.next_power_of_two().ilog2(),
            sigma_cell_px: (!is_constant).then_some(sigma_px / SIGMA_CELLS),
            cache: Cache::default(),
        }
    }

    pub fn radius_px(&self) -> usize {
        self.size.radius
    }

    /// Adds the light of the frame's sources to its image.
    #[inline(always)]
    pub fn draw<S: Simd>(
        &mut self,
        simd: S,
        model: &Model,
        motion: &Motion,
        sigma_px: f64,
        frame: &mut Frame,
    ) {
        let image = &mut frame.maps.image;
        let cell_px = 1.0 / f64::from(1 << self.depth);
        let (sigma, sigma_rest) = self.sigma_cell_px.map_or((0, 0.0), |px| nearest(sigma_px / px));
        let ccd_angle = ccd_angle_cell(frame.optics.ccd_angle_rad);
        let field_cells_per_mm = FIELD_CELLS / frame.optics.focal_length_mm;
        // By the next survey most stars have moved on, so only a few are worth keeping for it.
        let room = if frame.exposure.is_survey { MAX_ROWS / 16 } else { MAX_ROWS };
        for source in &frame.sources {
            if !is_drawn(source, image.area()) {
                continue;
            }
            let (field, field_rest) = nearest(source.focal_plane.radius_mm() * field_cells_per_mm);
            let (azimuth, azimuth_rest) =
                nearest(quarter_turns(source.focal_plane) * AZIMUTH_CELLS);
            let detail = detail_of(source.photons);
            let is_bright = detail > 0.0;
            let star = Star {
                point: Point { within_pixel: [0; 2], field, azimuth, ccd_angle, sigma, is_bright },
                rest: [field_rest, azimuth_rest, sigma_rest],
                detail,
                photons: source.photons,
                max_rows: room,
            };
            let (moments, path_px2) = motion.moments(source);
            let stepped = stepped_share(path_px2, SMALL_PATH * cell_px);
            if stepped < 1.0 {
                let visit = self.visit(source.pixel, &moments, 1.0 - stepped);
                self.add(simd, model, &star, &visit, image);
            }
            if stepped > 0.0 {
                self.add_steps(model, motion, (source, &star), stepped, image);
            }
        }
    }

    /// Gathers the time steps by cell, so that each cell's stamp is drawn about once.
    fn add_steps(
        &mut self,
        model: &Model,
        motion: &Motion,
        (source, star): (&Source, &Star),
        share: f64,
        image: &mut Map,
    ) {
        vectorise!(simd => {
            let mut visits = [Visit::default(); 64];
            for (weight, Pixel { row, column }) in motion.steps(source) {
                let position = Pixel::new(source.pixel.row + row, source.pixel.column + column);
                let visit = self.visit(position, &Moments::default(), share * weight);
                let slot = &mut visits[((visit.cell[0] & 7) * 8 + (visit.cell[1] & 7)) as usize];
                if slot.cell == visit.cell {
                    slot.powers.iter_mut().zip(visit.powers).for_each(|(sum, more)| *sum += more);
                    continue;
                }
                let earlier = std::mem::replace(slot, visit);
                if earlier.powers[0] > 0.0 {
                    self.add(simd, model, star, &earlier, image);
                }
            }
            for visit in visits.iter().filter(|visit| visit.powers[0] > 0.0) {
                self.add(simd, model, star, visit, image);
            }
        })
    }

    /// The visit of a star that spends `share` of the exposure about `position`.
    #[inline(always)]
    fn visit(&self, position: Pixel, moments: &Moments, share: f64) -> Visit {
        let cells = f64::from(1 << self.depth);
        let (row, column) = ((position.row * cells).floor(), (position.column * cells).floor());
        let r = position.row - (row + 0.5) / cells;
        let c = position.column - (column + 0.5) / cells;
        let mut powers = mean_powers(r, c, moments);
        powers.iter_mut().for_each(|power| *power *= share);
        Visit { cell: [row as i64, column as i64], powers }
    }

    #[inline(always)]
    fn add<S: Simd>(
        &mut self,
        simd: S,
        model: &Model,
        star: &Star,
        visit: &Visit,
        image: &mut Map,
    ) {
        let ([row, column], within) = (visit.cell, (1 << self.depth) - 1);
        let pixel = [row >> self.depth, column >> self.depth];
        let corner = Pixel::new(pixel[0] as f64, pixel[1] as f64);
        if !image.area().is_within(corner, self.size.radius as f64) {
            return;
        }
        let point =
            Point { within_pixel: [(row & within) as u16, (column & within) as u16], ..star.point };
        let start = match self.cache.starts.get(&point) {
            Some(&start) => start,
            None => self.expand(model, point, star.max_rows),
        };

        let share = visit.powers[0];
        let (per_share, [field, azimuth, sigma]) = (1.0 / share, star.rest);
        let mut weights = [0.0; BRIGHT_LAYERS + 1];
        for (layer, power) in visit.powers.iter().enumerate() {
            let fade = if layer < FAINT_LAYERS { 1.0 } else { star.detail };
            weights[layer] = (power * per_share * fade) as f32;
        }
        weights[POWERS.len()] = (field * star.detail) as f32;
        weights[POWERS.len() + 1] = (azimuth * star.detail) as f32;
        let layers = self.layers(point);
        if self.sigma_cell_px.is_some() {
            weights[layers - 1] = sigma as f32;
        }
        let (rows, photons) = (&self.cache.rows[start..], share * star.photons);
        // With the usual numbers as constants, the weights stay in registers.
        match layers {
            FAINT_LAYERS => {
                self.size.add(simd, (rows, &weights[..FAINT_LAYERS]), photons, pixel, image)
            }
            BRIGHT_LAYERS => {
                self.size.add(simd, (rows, &weights[..BRIGHT_LAYERS]), photons, pixel, image)
            }
            _ => self.size.add(simd, (rows, &weights[..layers]), photons, pixel, image),
        }
    }

    #[inline(always)]
    pub fn layers(&self, point: Point) -> usize {
        let in_sigma = usize::from(self.sigma_cell_px.is_some());
        in_sigma + if point.is_bright { BRIGHT_LAYERS } else { FAINT_LAYERS }
    }

    /// The layers of `point`, and whatever follows them in the cache.
    #[inline(always)]
    pub fn layers_at(&mut self, model: &Model, point: Point) -> &[Row] {
        let start = match self.cache.starts.get(&point) {
            Some(&start) => start,
            None => self.expand(model, point, MAX_ROWS),
        };
        &self.cache.rows[start..]
    }

    /// Puts the layers of `point` into the cache, and tells where they start.
    #[inline(never)]
    fn expand(&mut self, model: &Model, point: Point, max_rows: usize) -> usize {
        let (size, layers, cells) = (self.size, self.layers(point), (1 << self.depth) as f32);
        let Cache { starts, rows, used, misses, expander } = &mut self.cache;
        if *misses > MISSES_PER_POINT * starts.len() {
            starts.clear();
            (*used, *misses) = (0, 0);
        }
        let (start, end) = (*used, *used + layers * size.rows());
        if end <= max_rows || starts.is_empty() {
            starts.insert(point, start);
            *used = end;
        } else {
            *misses += 1;
        }
        // Growing in steps would copy the rows each time, and memory costs nothing until it is touched.
        if end > rows.capacity() && end > MAX_ROWS / 64 {
            rows.reserve_exact(max_rows.max(end) + (end - start) - rows.len());
        }
        rows.resize(rows.len().max(end), Row::default());
        let rows = &mut rows[start..end];

        let (sin, cos) = libm::sincos(f64::from(point.ccd_angle) / CCD_ANGLE_CELLS);
        let within_px = point.within_pixel.map(|cell| (f32::from(cell) + 0.5) / cells);
        // The point itself, then its neighbours along field, azimuth and Sigma.
        let neighbours = [
            (true, 0, [0.0; 3]),
            (point.is_bright, POWERS.len(), [1.0, 0.0, 0.0]),
            (point.is_bright, POWERS.len() + 1, [0.0, 1.0, 0.0]),
            (self.sigma_cell_px.is_some(), layers - 1, [0.0, 0.0, 1.0]),
        ];
        for (_, layer, [field, azimuth, sigma]) in neighbours.into_iter().filter(|wanted| wanted.0)
        {
            let place = Place {
                tan_field: (f64::from(point.field) + field) / FIELD_CELLS,
                azimuth: direction((f64::from(point.azimuth) + azimuth) / AZIMUTH_CELLS),
                ccd_angle: [cos, sin],
                sigma_px: match self.sigma_cell_px {
                    Some(cell_px) => (f64::from(point.sigma) + sigma) * cell_px,
                    None => model.sigma_px.samples()[0][0],
                },
            };
            match (layer, point.is_bright) {
                (0, false) => vectorise!(simd => {
                    expander.integrate::<_, 3>(simd, (model, size), &place, within_px);
                    expander.multiply::<_, FAINT_LAYERS, 2>(simd, size, rows, 0)
                }),
                (0, true) => vectorise!(simd => {
                    expander.integrate::<_, 4>(simd, (model, size), &place, within_px);
                    expander.multiply::<_, { POWERS.len() }, 1>(simd, size, rows, 0)
                }),
                _ => vectorise!(simd => {
                    expander.integrate::<_, 1>(simd, (model, size), &place, within_px);
                    expander.multiply::<_, 1, 6>(simd, size, rows, layer);
                    subtract_first(simd, size, rows, layer)
                }),
            }
        }
        start
    }
}

/// The means of the [`POWERS`] of a star's offset, which is `(r, c)` on average.
#[inline(always)]
pub(super) fn mean_powers(r: f64, c: f64, moments: &Moments) -> [f64; POWERS.len()] {
    let Moments { second: [rr, rc, cc], third: [rrr, rrc, rcc, ccc] } = *moments;
    [
        1.0,
        r,
        c,
        r * r + rr,
        r * c + rc,
        c * c + cc,
        r * (r * r + 3.0 * rr) + rrr,
        c * (r * r + rr) + 2.0 * r * rc + rrc,
        r * (c * c + cc) + 2.0 * c * rc + rcc,
        c * (c * c + 3.0 * cc) + ccc,
    ]
}

/// The weight of a bright star's layers.
#[inline(always)]
pub(super) fn detail_of(photons: f64) -> f64 {
    (photons * (1.0 / FAINT_PHOTONS) - 1.0).clamp(0.0, 1.0)
}

#[inline(always)]
pub(super) fn ccd_angle_cell(angle_rad: f64) -> i32 {
    nearest(angle_rad % std::f64::consts::TAU * CCD_ANGLE_CELLS).0
}

/// The nearest whole number, and the rest.
#[inline(always)]
pub(super) fn nearest(x: f64) -> (i32, f64) {
    let whole = (x + 0.5).floor();
    (whole as i32, x - whole)
}

/// A cheap, smooth stand-in for the azimuth: the way round the square `|x| + |y| = 1`, in (−2, 2].
#[inline(always)]
pub(super) fn quarter_turns(FocalPoint { x_mm, y_mm }: FocalPoint) -> f64 {
    let up = y_mm / (x_mm.abs() + y_mm.abs()).max(f64::MIN_POSITIVE);
    if x_mm < 0.0 { 2f64.copysign(y_mm) - up } else { up }
}

/// `[cos φ, sin φ]` from [`quarter_turns`], which may be a little over 2.
fn direction(quarter_turns: f64) -> [f64; 2] {
    let turns = if quarter_turns > 2.0 { quarter_turns - 4.0 } else { quarter_turns };
    let x = 1.0 - turns.abs();
    let y = (1.0 - x.abs()).copysign(turns);
    let length = (x * x + y * y).sqrt();
    [x / length, y / length]
}
