//! A two-dimensional FFT for convolution.
//!
//! The libraries' vector code gives other bits on other processors, and their scalar code is too slow
//! for a whole CCD. Here each butterfly acts on two whole rows, which vectorises with the same bits
//! everywhere. A convolution does not care in which order the frequencies are, so they are never sorted.

use std::f64::consts::TAU;
use std::ops::{Deref, DerefMut, Range};

use platocam_kernels::fearless_simd::{f32x16, prelude::*};
use platocam_kernels::{LANES, transposed, vectorise};

/// A square of complex numbers, row by row. Its side is a power of two, and at least [`LANES`].
pub struct Square {
    side: usize,
    pub real: Plane,
    pub imaginary: Plane,
    /// Sine and cosine of `2πk / side`, for half a turn.
    twiddles: Vec<(f32, f32)>,
}

/// Numbers that start on a cache line, so that no vector lies across two.
pub struct Plane {
    values: Vec<f32>,
    used: Range<usize>,
}

impl Plane {
    fn zeros(count: usize) -> Self {
        let values = vec![0.0; count + LANES];
        let start = values.as_ptr().align_offset(size_of::<Vector>()).min(LANES);
        Self { values, used: start..start + count }
    }
}

impl Deref for Plane {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        &self.values[self.used.clone()]
    }
}

impl DerefMut for Plane {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.values[self.used.clone()]
    }
}

impl Square {
    pub fn zeros(side: usize) -> Self {
        let twiddle = |k: usize| {
            let (sine, cosine) = libm::sincos(TAU * k as f64 / side as f64);
            (sine as f32, cosine as f32)
        };
        Self {
            side,
            real: Plane::zeros(side * side),
            imaginary: Plane::zeros(side * side),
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

    /// Decimation in frequency on the way forward, and in time on the way back. Two stages share each
    /// pass through the memory.
    fn transform_columns<const FORWARD: bool>(&mut self) {
        let (side, stages) = (self.side, self.side.ilog2());
        let (twiddles, passes) = (&self.twiddles[..], stages.div_ceil(2));
        let mut rows = Rows {
            real: self.real.as_chunks_mut().0,
            imaginary: self.imaginary.as_chunks_mut().0,
            width: side / LANES,
        };
        vectorise!(simd => for pass in 0..passes {
            let half = side >> (1 + 2 * if FORWARD { pass } else { passes - 1 - pass });
            if half == 1 {
                for row in (0..side).step_by(2) {
                    rows.one_stage::<_, FORWARD>(simd, row, twiddles[0]);
                }
                continue;
            }
            let (quarter, step) = (half / 2, side / 2 / half);
            for group in 0..side / 4 {
                let k = group & (quarter - 1);
                let turns = [twiddles[k * step], twiddles[(k + quarter) * step], twiddles[2 * k * step]];
                rows.two_stages::<_, FORWARD>(simd, 4 * (group - k) + k, quarter, turns);
            }
        });
    }

    fn transpose(&mut self) {
        let width = self.side / LANES;
        for plane in [&mut self.real, &mut self.imaginary] {
            let vectors = plane.as_chunks_mut().0;
            vectorise!(simd => for row in 0..width {
                for column in row..width {
                    let (upper, lower) = (row * LANES * width + column, column * LANES * width + row);
                    let from_upper = columns(simd, &vectors[upper..], width);
                    let from_lower = columns(simd, &vectors[lower..], width);
                    for k in 0..LANES {
                        vectors[upper + k * width] = from_lower[k].to_array();
                        vectors[lower + k * width] = from_upper[k].to_array();
                    }
                }
            });
        }
    }
}

type Vector = [f32; LANES];
/// The real and the imaginary part.
type Complex<S> = (f32x16<S>, f32x16<S>);

/// The rows of a square, each of `width` vectors.
struct Rows<'a> {
    real: &'a mut [Vector],
    imaginary: &'a mut [Vector],
    width: usize,
}

impl Rows<'_> {
    /// The butterflies between `row` and the next.
    #[inline(always)]
    fn one_stage<S: Simd, const FORWARD: bool>(&mut self, simd: S, row: usize, turn: (f32, f32)) {
        for a in row * self.width..(row + 1) * self.width {
            let b = a + self.width;
            let (x, y) = butterfly::<_, FORWARD>(self.get(simd, a), self.get(simd, b), turn);
            self.set(a, x);
            self.set(b, y);
        }
    }

    /// The butterflies among four rows that lie `apart`. The `turns` are those of the first and the
    /// third, of the second and the fourth, and of neighbours.
    #[inline(always)]
    fn two_stages<S: Simd, const FORWARD: bool>(
        &mut self,
        simd: S,
        row: usize,
        apart: usize,
        [even, odd, near]: [(f32, f32); 3],
    ) {
        let step = apart * self.width;
        for first in row * self.width..(row + 1) * self.width {
            let (mut a, mut b) = (self.get(simd, first), self.get(simd, first + step));
            let (mut c, mut d) =
                (self.get(simd, first + 2 * step), self.get(simd, first + 3 * step));
            if FORWARD {
                (a, c) = butterfly::<_, FORWARD>(a, c, even);
                (b, d) = butterfly::<_, FORWARD>(b, d, odd);
            }
            (a, b) = butterfly::<_, FORWARD>(a, b, near);
            (c, d) = butterfly::<_, FORWARD>(c, d, near);
            if !FORWARD {
                (a, c) = butterfly::<_, FORWARD>(a, c, even);
                (b, d) = butterfly::<_, FORWARD>(b, d, odd);
            }
            self.set(first, a);
            self.set(first + step, b);
            self.set(first + 2 * step, c);
            self.set(first + 3 * step, d);
        }
    }

    #[inline(always)]
    fn get<S: Simd>(&self, simd: S, index: usize) -> Complex<S> {
        let (real, imaginary) = (&self.real[index], &self.imaginary[index]);
        (f32x16::load_array_ref(simd, real), f32x16::load_array_ref(simd, imaginary))
    }

    #[inline(always)]
    fn set<S: Simd>(&mut self, index: usize, (real, imaginary): Complex<S>) {
        (self.real[index], self.imaginary[index]) = (real.to_array(), imaginary.to_array());
    }
}

#[inline(always)]
fn butterfly<S: Simd, const FORWARD: bool>(
    a: Complex<S>,
    b: Complex<S>,
    (sine, cosine): (f32, f32),
) -> (Complex<S>, Complex<S>) {
    if FORWARD {
        let d = (a.0 - b.0, a.1 - b.1);
        ((a.0 + b.0, a.1 + b.1), (d.0 * cosine + d.1 * sine, d.1 * cosine - d.0 * sine))
    } else {
        let t = (b.0 * cosine - b.1 * sine, b.1 * cosine + b.0 * sine);
        ((a.0 + t.0, a.1 + t.1), (a.0 - t.0, a.1 - t.1))
    }
}

/// The columns of the block whose rows are the first of `vectors` and every `width`-th from there.
#[inline(always)]
fn columns<S: Simd>(simd: S, vectors: &[Vector], width: usize) -> [f32x16<S>; LANES] {
    let mut rows = [f32x16::splat(simd, 0.0); LANES];
    for (k, row) in rows.iter_mut().enumerate() {
        *row = f32x16::load_array_ref(simd, &vectors[k * width]);
    }
    transposed(rows)
}
