//! An inverse FFT with the same bits on every processor, which the libraries do not promise.

use std::f64::consts::PI;

use platocam_kernels::fearless_simd::{f32x16, prelude::*};
use platocam_kernels::{LANES, transposed, vectorise};

/// The early stages take this many numbers at a time, which stay in the nearest cache.
const NEAR: usize = 2048;
/// The length that is turned on its side for the stages that are shorter than a vector.
const SQUARE: usize = LANES * LANES;

/// The transform for one length, a power of two from 256 on.
pub struct InverseFft {
    /// `cos(πk/h)` at index `h + k`, for each power of two `h` and each `k` below it.
    cosines: Vec<f32>,
    sines: Vec<f32>,
}

impl InverseFft {
    pub fn new(len: usize) -> Self {
        let (mut cosines, mut sines) = (vec![0.0; len], vec![0.0; len]);
        let half = len / 2;
        for k in 0..half {
            let (sine, cosine) = libm::sincos(PI * k as f64 / half as f64);
            (cosines[half + k], sines[half + k]) = (cosine as f32, sine as f32);
        }
        for index in (1..half).rev() {
            (cosines[index], sines[index]) = (cosines[2 * index], sines[2 * index]);
        }
        Self { cosines, sines }
    }

    /// The coefficients in the order that [`transform`](Self::transform) expects: each at its frequency with the
    /// bits reversed. Squares are turned as a whole, which spares most misses of the cache.
    pub fn sorted(&self, by_frequency: &[f32]) -> Vec<f32> {
        let (mut sorted, stride) = (vec![0.0; by_frequency.len()], by_frequency.len() / LANES);
        // Of an index below `count`, a power of two.
        let reversed = |index: usize, count: usize| {
            index.reverse_bits().unbounded_shr(usize::BITS - count.ilog2())
        };
        vectorise!(simd => for square in 0..stride / LANES {
            let (from, to) = (LANES * square, LANES * reversed(square, stride / LANES));
            let mut rows = [f32x16::splat(simd, 0.0); LANES];
            for (index, row) in rows.iter_mut().enumerate() {
                *row = load(simd, &by_frequency[reversed(index, LANES) * stride + from..]);
            }
            for (index, column) in transposed(rows).into_iter().enumerate() {
                column.store_slice(&mut sorted[reversed(index, LANES) * stride + to..][..LANES]);
            }
        });
        sorted
    }

    /// Replaces the coefficients `z_k` by `Σ z_k exp(2πi nk / len)`, in the order of `n`.
    pub fn transform(&self, real: &mut [f32], imaginary: &mut [f32]) {
        let near = NEAR.min(real.len());
        vectorise!(simd => {
            for (real, imaginary) in real.chunks_mut(near).zip(imaginary.chunks_mut(near)) {
                let squares = real.as_chunks_mut().0.iter_mut().zip(imaginary.as_chunks_mut().0);
                for (real, imaginary) in squares {
                    self.short_stages(simd, [real, imaginary]);
                }
                for stage in LANES.ilog2()..near.ilog2() {
                    self.stage(simd, 1 << stage, real, imaginary);
                }
            }
            for stage in near.ilog2()..real.len().ilog2() {
                self.stage(simd, 1 << stage, real, imaginary);
            }
        });
    }

    /// The stages within each run of sixteen numbers, for sixteen runs at once.
    #[inline(always)]
    fn short_stages<S: Simd>(&self, simd: S, parts: [&mut [f32; SQUARE]; 2]) {
        let mut columns = [[f32x16::splat(simd, 0.0); LANES]; 2];
        for (columns, part) in columns.iter_mut().zip(&parts) {
            for (vector, run) in columns.iter_mut().zip(part.as_chunks().0) {
                *vector = f32x16::load_array_ref(simd, run);
            }
            *columns = transposed(*columns);
        }
        let [re, im] = &mut columns;
        for half in [1, 2, 4, 8] {
            for a in (0..LANES).filter(|a| a & half == 0) {
                let (b, k) = (a + half, half + a % half);
                let twiddle =
                    [f32x16::splat(simd, self.cosines[k]), f32x16::splat(simd, self.sines[k])];
                ([re[a], im[a]], [re[b], im[b]]) =
                    butterfly([re[a], im[a]], [re[b], im[b]], twiddle);
            }
        }
        for (columns, part) in columns.into_iter().zip(parts) {
            for (vector, run) in transposed(columns).into_iter().zip(part.chunks_exact_mut(LANES)) {
                vector.store_slice(run);
            }
        }
    }

    #[inline(always)]
    fn stage<S: Simd>(&self, simd: S, half: usize, real: &mut [f32], imaginary: &mut [f32]) {
        let (cosines, sines) = (&self.cosines[half..][..half], &self.sines[half..][..half]);
        for (real, imaginary) in
            real.chunks_exact_mut(2 * half).zip(imaginary.chunks_exact_mut(2 * half))
        {
            let ((a_re, b_re), (a_im, b_im)) =
                (real.split_at_mut(half), imaginary.split_at_mut(half));
            for k in (0..half).step_by(LANES) {
                let twiddle = [load(simd, &cosines[k..]), load(simd, &sines[k..])];
                let a = [load(simd, &a_re[k..]), load(simd, &a_im[k..])];
                let b = [load(simd, &b_re[k..]), load(simd, &b_im[k..])];
                let (a, b) = butterfly(a, b, twiddle);
                a[0].store_slice(&mut a_re[k..k + LANES]);
                a[1].store_slice(&mut a_im[k..k + LANES]);
                b[0].store_slice(&mut b_re[k..k + LANES]);
                b[1].store_slice(&mut b_im[k..k + LANES]);
            }
        }
    }
}

/// Sixteen complex numbers: their real and their imaginary parts.
type Complex<S> = [f32x16<S>; 2];

/// `a + w b` and `a − w b`, for the twiddle factor `w`.
#[inline(always)]
fn butterfly<S: Simd>(a: Complex<S>, b: Complex<S>, w: Complex<S>) -> (Complex<S>, Complex<S>) {
    let turned = [b[0] * w[0] - b[1] * w[1], b[1] * w[0] + b[0] * w[1]];
    ([a[0] + turned[0], a[1] + turned[1]], [a[0] - turned[0], a[1] - turned[1]])
}

#[inline(always)]
fn load<S: Simd>(simd: S, values: &[f32]) -> f32x16<S> {
    f32x16::from_slice(simd, &values[..LANES])
}
