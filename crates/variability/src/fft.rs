//! An inverse FFT with the same bits on every processor, which the libraries do not promise.

use std::f64::consts::PI;

use platocam_kernels::vectorise;

/// The transform for one length, a power of two.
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

    /// Where [`transform`](Self::transform) expects the coefficient of frequency `k`.
    #[inline]
    pub fn place_of(&self, k: usize) -> usize {
        k.reverse_bits() >> (usize::BITS - self.sines.len().ilog2())
    }

    /// Replaces the coefficients `z_k` by `Σ z_k exp(2πi nk / len)`, in the order of `n`.
    pub fn transform(&self, real: &mut [f32], imaginary: &mut [f32]) {
        vectorise!({
            // Constant lengths let the compiler unroll the stages that are shorter than a vector.
            self.stage(1, real, imaginary);
            self.stage(2, real, imaginary);
            self.stage(4, real, imaginary);
            self.stage(8, real, imaginary);
            for stage in 4..real.len().ilog2() {
                self.stage(1 << stage, real, imaginary);
            }
        });
    }

    #[inline(always)]
    fn stage(&self, half: usize, real: &mut [f32], imaginary: &mut [f32]) {
        let (cosines, sines) = (&self.cosines[half..][..half], &self.sines[half..][..half]);
        for (real, imaginary) in
            real.chunks_exact_mut(2 * half).zip(imaginary.chunks_exact_mut(2 * half))
        {
            let ((a_re, b_re), (a_im, b_im)) =
                (real.split_at_mut(half), imaginary.split_at_mut(half));
            for k in 0..half {
                let turned_re = b_re[k] * cosines[k] - b_im[k] * sines[k];
                let turned_im = b_im[k] * cosines[k] + b_re[k] * sines[k];
                (a_re[k], b_re[k]) = (a_re[k] + turned_re, a_re[k] - turned_re);
                (a_im[k], b_im[k]) = (a_im[k] + turned_im, a_im[k] - turned_im);
            }
        }
    }
}
