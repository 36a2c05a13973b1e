//! Puts a map down at any position: blur, shift and binning in one pass along each axis.
//!
//! Every element of the map lies at the same fraction of a sub-pixel, so all share one short list of
//! weights per axis. That gives the sums of a convolution on the sub-pixel grid, for the pixels that
//! are wanted only, and with bits that an FFT over the window would make depend on the window.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use platocam_core::ndarray::{Array2, ArrayView2};
use platocam_core::{Area, Pixel};
use platocam_kernels::vectorise;

/// How the light of one element of a map is spread along each axis, in sub-pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Blur {
    /// Evenly over the element's own width.
    Even,
    /// As a Gaussian of this standard deviation.
    Gaussian(f64),
}

impl Blur {
    /// How far the light goes; a Gaussian has 2·10⁻⁹ of it beyond.
    pub fn reach(self) -> f64 {
        match self {
            Self::Even => 0.5,
            Self::Gaussian(sigma) => 6.0 * sigma,
        }
    }

    /// The light between the element's centre and `x`.
    fn integral(self, x: f64) -> f64 {
        let x = x.clamp(-self.reach(), self.reach());
        match self {
            Self::Even => x,
            Self::Gaussian(sigma) => 0.5 * libm::erf(FRAC_1_SQRT_2 * x / sigma),
        }
    }
}

/// Scratch space.
#[derive(Clone, Debug, Default)]
pub(super) struct Spreader {
    weights: Vec<f64>,
    line: Vec<f64>,
    half_done: Vec<f64>,
    done: Vec<f64>,
}

impl Spreader {
    /// The light in `cells` from a square `map` whose middle is at `centre`, counted in sub-pixels.
    /// A cell has one sub-pixel along each axis for each number in `response`, which weights it.
    pub fn spread(
        &mut self,
        map: &Array2<f64>,
        centre: Pixel,
        blur: Blur,
        response: &[f64],
        cells: Area,
    ) -> ArrayView2<'_, f64> {
        let Self { weights, line, half_done, done } = self;
        let (side, map) = (map.nrows(), map.as_slice().expect("built row by row"));
        let mut pass = |input: &[f64], centre: f64, cells: Range<usize>, output: &mut Vec<f64>| {
            let first = centre + 0.5 - 0.5 * side as f64;
            let lowest = fill_weights(weights, first, blur, response);
            let width = input.len() / side;
            output.resize(width * cells.len(), 0.0);
            line.resize(width, 0.0);
            vectorise!(for (index, cell) in cells.clone().enumerate() {
                // Element k gives this cell `weights[last - k]`.
                let last = ((cell + 1) * response.len() - 1) as i64 - lowest;
                let elements =
                    (last + 1 - weights.len() as i64).max(0)..(last + 1).min(side as i64);
                line.fill(0.0);
                for k in elements {
                    let (weight, from) =
                        (weights[(last - k) as usize], &input[k as usize * width..]);
                    line.iter_mut().zip(from).for_each(|(sum, value)| *sum += weight * value);
                }
                // Transposed, so that the second pass is the same as the first.
                for (across, sum) in line.iter().enumerate() {
                    output[across * cells.len() + index] = *sum;
                }
            });
        };
        pass(map, centre.row, cells.rows(), half_done);
        pass(half_done, centre.column, cells.columns(), done);
        ArrayView2::from_shape(cells.shape(), done).expect("one value per cell")
    }
}

/// For light centred at `position`: the lowest sub-pixel that it reaches. `weights[n]` becomes its
/// share in a cell whose last sub-pixel lies `n` above that one.
fn fill_weights(weights: &mut Vec<f64>, position: f64, blur: Blur, response: &[f64]) -> i64 {
    let lowest = (position - blur.reach()).floor();
    let count = ((position + blur.reach()).floor() - lowest) as usize + 1;
    weights.clear();
    weights.resize(count + response.len() - 1, 0.0);
    let mut below = blur.integral(lowest - position);
    for index in 0..count {
        let above = blur.integral(lowest - position + (index + 1) as f64);
        let share = (above - std::mem::replace(&mut below, above)).max(0.0);
        for (weight, response) in weights[index..].iter_mut().zip(response.iter().rev()) {
            *weight += share * response;
        }
    }
    lowest as i64
}
