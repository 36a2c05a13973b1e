//! A two-dimensional FFT for convolution.
//!
//! The libraries' vector code gives other bits on other processors, and their scalar code is too slow
//! for a whole CCD. Here each butterfly acts on two whole rows, which vectorises with the same bits
//! everywhere. A convolution does not care in which order the frequencies are, so they are never sorted.

use std::f64::consts::TAU;

use platocam_kernels::{LANES, vectorise};

/// A square of complex numbers, row by row. Its side is a power of two, and at least [`LANES`].
pub struct Square {
    side: usize,
    pub real: Vec<f32>,
    pub imaginary: Vec<f32>,
    /// Sine and cosine of `2πk / side`, for half a turn.
    twiddles: Vec<(f32, f32)>,
}

impl Square {
    pub fn zeros(side: usize) -> Self {
        let twiddle = |k: usize| {
            let (sine, cosine) = libm::sincos(TAU * k as f64 / side as f64);
            (sine as f32, cosine as f32)
        };
        Self {
            side,
            real: vec![0.0; side * side],
            imaginary: vec![0.0; side * side],
            twiddles: (0..side / 2).map(twiddle).collect(),
        }
    }

    /// Where [`forward`](Self::forward) leaves frequency `k` along either axis.
    pub fn place_of(&self, k: usize) -> usize {
        k.reverse_bits() >> (usize::BITS - self.side.ilog2())
    }

    /// The discrete Fourier transform, transposed, and with both indices bit-reversed.
    pub fn forward(&mut self) {
        self.transform_columns::<true>();
        self.transpose();
        self.transform_columns::<true>();
    }

    /// Undoes [`forward`](Self::forward), but for a factor of `side²`.
    pub fn inverse(&mut self) {
        self.transform_columns::<false>();
        self.transpose();
        self.transform_columns::<false>();
    }

    /// Decimation in frequency on the way forward, and in time on the way back.
    fn transform_columns<const FORWARD: bool>(&mut self) {
        let Self { side, real, imaginary, twiddles } = self;
        let (side, stages) = (*side, side.ilog2());
        vectorise!({
            for stage in 0..stages {
                let half = 1 << if FORWARD { stages - 1 - stage } else { stage };
                for pair in 0..side / 2 {
                    let k = pair & (half - 1);
                    let row = 2 * (pair - k) + k;
                    butterflies::<FORWARD>(
                        two_rows(real, side, row, half),
                        two_rows(imaginary, side, row, half),
                        twiddles[k * (side / 2 / half)],
                    );
                }
            }
        });
    }

    fn transpose(&mut self) {
        const BLOCK: usize = 8;
        let side = self.side;
        for plane in [&mut self.real, &mut self.imaginary] {
            let vectors = plane.as_chunks_mut::<BLOCK>().0;
            let index = |row: usize, column: usize, k: usize| ((row + k) * side + column) / BLOCK;
            for row in (0..side).step_by(BLOCK) {
                for column in (row..side).step_by(BLOCK) {
                    let upper: [_; BLOCK] = std::array::from_fn(|k| vectors[index(row, column, k)]);
                    let lower: [_; BLOCK] = std::array::from_fn(|k| vectors[index(column, row, k)]);
                    for k in 0..BLOCK {
                        vectors[index(row, column, k)] = lower.map(|line| line[k]);
                        vectors[index(column, row, k)] = upper.map(|line| line[k]);
                    }
                }
            }
        }
    }
}

type Rows<'a> = (&'a mut [[f32; LANES]], &'a mut [[f32; LANES]]);

#[inline(always)]
fn two_rows(plane: &mut [f32], side: usize, row: usize, apart: usize) -> Rows<'_> {
    let (first, second) = plane[row * side..].split_at_mut(apart * side);
    (first[..side].as_chunks_mut().0, second[..side].as_chunks_mut().0)
}

#[inline(always)]
fn butterflies<const FORWARD: bool>(real: Rows, imaginary: Rows, (sine, cosine): (f32, f32)) {
    let first = real.0.iter_mut().zip(imaginary.0);
    let second = real.1.iter_mut().zip(imaginary.1);
    for ((a_re, a_im), (b_re, b_im)) in first.zip(second) {
        // Copies tell the compiler that the four do not overlap.
        let mut v = [*a_re, *a_im, *b_re, *b_im];
        #[expect(clippy::needless_range_loop, reason = "the lane is the inner index")]
        for lane in 0..LANES {
            let (a, b) = ((v[0][lane], v[1][lane]), (v[2][lane], v[3][lane]));
            [v[0][lane], v[1][lane], v[2][lane], v[3][lane]] = if FORWARD {
                let d = (a.0 - b.0, a.1 - b.1);
                [a.0 + b.0, a.1 + b.1, d.0 * cosine + d.1 * sine, d.1 * cosine - d.0 * sine]
            } else {
                let t = (b.0 * cosine - b.1 * sine, b.1 * cosine + b.0 * sine);
                [a.0 + t.0, a.1 + t.1, a.0 - t.0, a.1 - t.1]
            };
        }
        [*a_re, *a_im, *b_re, *b_im] = v;
    }
}
