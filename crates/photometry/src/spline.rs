//! A bicubic B-spline that is read and written eight pixels at a time.

use platocam_core::Pixel;
use platocam_kernels::fearless_simd::{Simd, f64x8};

use crate::lanes::{LANES, add_to, load, splat};

/// Coefficients on a square grid of `knots` per pixel, centred on the star and zero outside.
///
/// Each row is sorted by sub-pixel phase, so that the coefficients of neighbouring pixels lie side by
/// side, between margins of zeros. A last row of zeros stands for all rows outside.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Spline {
    pub(crate) knots: usize,
    pub(crate) radius_px: usize,
    pub(crate) values: Vec<f64>,
}

/// The 4 × 4 coefficients and their weights for the first pixel of an image; the others share the weights.
pub(crate) struct Taps {
    first_row: isize,
    /// For each column of coefficients: where its phase starts in a row, and its pixel.
    columns: [(usize, isize); 4],
    /// Along rows and columns: the weights, and their derivatives by the star's position.
    weights: [[[f64; 4]; 2]; 2],
}

impl Spline {
    pub(crate) fn zeros(knots: usize, radius_px: usize) -> Self {
        let mut spline = Self { knots, radius_px, values: Vec::new() };
        spline.values = vec![0.0; (spline.side() + 1) * spline.stride()];
        spline
    }

    /// Coefficients along each axis: a pixel reaches half a pixel beyond the PSF's radius.
    #[inline(always)]
    pub(crate) fn side(&self) -> usize {
        self.pixels() * self.knots - 1
    }

    /// How far coefficient `index` lies from the star.
    pub(crate) fn offset_px(&self, index: usize) -> f64 {
        (index as f64 - 0.5 * (self.side() - 1) as f64) / self.knots as f64
    }

    /// Takes `side × side` coefficients, row by row.
    pub(crate) fn set(&mut self, grid: &[f64]) {
        let (places, stride) = (self.places(), self.stride());
        for (row, from) in self.values.chunks_mut(stride).zip(grid.chunks(places.len())) {
            for i in 0..places.len() {
                row[places[i]] = from[i];
            }
        }
    }

    /// The inverse of [`set`](Self::set).
    pub(crate) fn get(&self, grid: &mut [f64]) {
        let places = self.places();
        for (row, to) in self.values.chunks(self.stride()).zip(grid.chunks_mut(places.len())) {
            for i in 0..places.len() {
                to[i] = row[places[i]];
            }
        }
    }

    /// The taps of a star at `position` from the corner of an image.
    #[inline(always)]
    pub(crate) fn taps(&self, position: Pixel) -> Taps {
        let (first_row, along_rows) = self.axis(position.row);
        let (first_column, along_columns) = self.axis(position.column);
        let knots = self.knots as isize;
        let (mut pixel, mut phase) =
            (first_column.div_euclid(knots), first_column.rem_euclid(knots));
        let mut columns = [(0, 0); 4];
        for column in &mut columns {
            *column = (phase as usize * self.phase_len(), pixel);
            (pixel, phase) = if phase + 1 == knots { (pixel + 1, 0) } else { (pixel, phase + 1) };
        }
        Taps { first_row, columns, weights: [along_rows, along_columns] }
    }

    /// The values in eight pixels, and their derivatives by the star's row and column.
    #[inline(always)]
    pub(crate) fn read<S: Simd>(
        &self,
        simd: S,
        taps: &Taps,
        row: usize,
        block: usize,
    ) -> [f64x8<S>; 3] {
        let ([a, b, c, d], [[u, du], [v, dv]]) = (self.rows(taps, row), &taps.weights);
        // Rows of one length need one bounds check between them.
        let (values, len) = (&self.values[..], self.stride());
        let rows =
            [&values[a..][..len], &values[b..][..len], &values[c..][..len], &values[d..][..len]];
        let mut sums = [splat(simd, 0.0); 3];
        for j in 0..4 {
            let (column, mut c) = (self.column(taps, j, block), [splat(simd, 0.0); 4]);
            for i in 0..4 {
                c[i] = load(simd, &rows[i][column..]);
            }
            let value = (c[0] * u[0] + c[1] * u[1]) + (c[2] * u[2] + c[3] * u[3]);
            let slope = (c[0] * du[0] + c[1] * du[1]) + (c[2] * du[2] + c[3] * du[3]);
            sums = [sums[0] + value * v[j], sums[1] + slope * v[j], sums[2] + value * dv[j]];
        }
        sums
    }

    /// The transpose of reading values. It spoils the margins, so only [`get`](Self::get) may follow.
    #[inline(always)]
    pub(crate) fn spread<S: Simd>(
        &mut self,
        simd: S,
        taps: &Taps,
        (row, block): (usize, usize),
        values: f64x8<S>,
    ) {
        let (rows, [[u, _], [v, _]]) = (self.rows(taps, row), &taps.weights);
        for (j, &v) in v.iter().enumerate() {
            let (column, share) = (self.column(taps, j, block), values * v);
            for i in 0..4 {
                add_to(simd, &mut self.values[rows[i] + column..], share * u[i]);
            }
        }
    }

    #[inline(always)]
    fn axis(&self, position: f64) -> (isize, [[f64; 4]; 2]) {
        let knots = self.knots as f64;
        let x = (0.5 - position.clamp(-1e6, 1e6)) * knots + 0.5 * (self.side() - 1) as f64;
        let t = x - x.floor();
        let (s, sixth) = (1.0 - t, 1.0 / 6.0);
        let inner = |t: f64| 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
        let inner_slope = |t: f64| knots * t * (2.0 - 1.5 * t);
        let weights = [sixth * s * s * s, inner(t), inner(s), sixth * t * t * t];
        let slopes = [0.5 * knots * s * s, inner_slope(t), -inner_slope(s), -0.5 * knots * t * t];
        (x.floor() as isize - 1, [weights, slopes])
    }

    #[inline(always)]
    fn rows(&self, taps: &Taps, row: usize) -> [usize; 4] {
        let first = taps.first_row + (row * self.knots) as isize;
        // A negative row wraps round to a large one.
        let start = |i: isize| ((first + i) as usize).min(self.side()) * self.stride();
        [start(0), start(1), start(2), start(3)]
    }

    #[inline(always)]
    fn column(&self, taps: &Taps, tap: usize, block: usize) -> usize {
        let (start, pixel) = taps.columns[tap];
        let from_margin = (pixel + ((block + 1) * LANES) as isize).max(0) as usize;
        start + from_margin.min(self.pixels() + LANES)
    }

    fn places(&self) -> Vec<usize> {
        let place = |i: usize| i % self.knots * self.phase_len() + LANES + i / self.knots;
        (0..self.side()).map(place).collect()
    }

    #[inline(always)]
    fn pixels(&self) -> usize {
        2 * self.radius_px + 1
    }

    #[inline(always)]
    fn phase_len(&self) -> usize {
        self.pixels() + 2 * LANES
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        self.knots * self.phase_len()
    }
}
