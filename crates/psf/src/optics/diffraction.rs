//! Fraunhofer diffraction, integrated over the elements of a map.
//!
//! A pupil that is sampled `λ f / P` apart gives an image that repeats every `P`. On a grid of twice
//! the pupil's samples, the intensity is sampled without loss. Its transform, the optical transfer
//! function, times that of one element, gives the exact integral over each element.

use std::f64::consts::{PI, TAU};

use platocam_core::ndarray::Array2;
use rustfft::num_complex::Complex64;
use rustfft::{FftDirection, FftPlannerScalar};

/// The sampling at one wavelength.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sampling {
    /// Samples along the pupil's radius.
    pub pupil_radius: f64,
    /// Elements of the map in one period of the image.
    pub period: usize,
    /// Elements along the side of the map.
    pub side: usize,
}

impl Sampling {
    fn pupil_side(&self) -> usize {
        2 * self.pupil_radius.ceil() as usize
    }

    /// The side of the largest transform: the next product of 2, 3 and 5 that is enough.
    pub fn grid_side(&self) -> usize {
        const POWERS: u64 = 2u64.pow(20) * 3u64.pow(10) * 5u64.pow(8);
        let is_smooth = |&n: &usize| POWERS.is_multiple_of(n as u64);
        (2 * self.pupil_side()..).find(is_smooth).expect("a power of two comes")
    }

    /// The share of the light in each element. `field(x, y)` is the complex amplitude in the pupil,
    /// at a point in units of its radius.
    pub fn image(&self, field: impl Fn(f64, f64) -> Complex64) -> Array2<f32> {
        let (across, n) = (self.pupil_side(), self.grid_side());
        let place = |index: usize| (index as f64 - 0.5 * (across - 1) as f64) / self.pupil_radius;
        let mut grid = vec![Complex64::ZERO; n * n];
        for (row, line) in grid.chunks_exact_mut(n).take(across).enumerate() {
            for (column, value) in line[..across].iter_mut().enumerate() {
                *value = field(place(column), place(row));
            }
        }
        transform_and_transpose(&mut grid, (across, n), FftDirection::Forward);
        grid.iter_mut().for_each(|value| *value = value.norm_sqr().into());
        transform_and_transpose(&mut grid, (n, n), FftDirection::Forward);

        // For each frequency: where it aliases to, and the transform of the map's first element.
        let elements: Vec<(usize, Complex64)> = (0..n as i64)
            .map(|index| if 2 * index < n as i64 { index } else { index - n as i64 })
            .map(|cycles| {
                let turns = cycles as f64 / self.period as f64;
                let sinc = if cycles == 0 { 1.0 } else { libm::sin(PI * turns) / (PI * turns) };
                let (sin, cos) = libm::sincos(-TAU * turns * 0.5 * (self.side - 1) as f64);
                let factor = Complex64::new(cos, sin) * sinc / self.period as f64;
                (cycles.rem_euclid(self.period as i64) as usize, factor)
            })
            .collect();
        let (total, period) = (grid[0].re.max(f64::MIN_POSITIVE), self.period);
        let mut folded = vec![Complex64::ZERO; period * period];
        for (line, &(row, along_rows)) in grid.chunks_exact(n).zip(&elements) {
            for (value, &(column, along_columns)) in line.iter().zip(&elements) {
                folded[row * period + column] += value * along_rows * along_columns;
            }
        }
        transform_and_transpose(&mut folded, (period, period), FftDirection::Inverse);
        Array2::from_shape_fn((self.side, self.side), |(row, column)| {
            (folded[column * period + row].re / total).max(0.0) as f32
        })
    }
}

/// The two-dimensional transform of a square of side `n`, of which only the first rows hold anything.
fn transform_and_transpose(grid: &mut [Complex64], (rows, n): (usize, usize), way: FftDirection) {
    const TILE: usize = 16;
    let fft = FftPlannerScalar::new().plan_fft(n, way);
    fft.process(&mut grid[..rows * n]);
    for left in (0..n).step_by(TILE) {
        for row in left..n {
            for column in left..row.min(left + TILE) {
                grid.swap(row * n + column, column * n + row);
            }
        }
    }
    fft.process(grid);
}
