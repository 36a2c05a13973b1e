//! Stationary Gaussian noise of a given spectrum, which can be looked up at any time.
//!
//! Each block is a Fourier series with keyed Gaussian coefficients. Blocks overlap by half and fade
//! into each other by sine and cosine, which keeps the variance constant:
//!
//! ```text
//! block n       /‾‾‾‾‾‾\
//! block n + 1       /‾‾‾‾‾‾\
//! segment n         |---|
//! ```
//!
//! The fading smooths the spectrum with a variance of a quarter of a frequency bin squared, and the
//! spline damps it by `sinc⁸`. The coefficients make up for both.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::OnceLock;

use platocam_kernels::{Key, normal_of_bits, vectorise};

use crate::fft::InverseFft;
use crate::spline::{OVERLAP, Spline};

const LEAST_LEN: usize = 1 << 10;
const MOST_LEN: usize = 1 << 20;

/// The frequencies of a block: `k · bin_uhz`, up to a third of the rate of the spline's steps.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    len: usize,
    rate_uhz: f64,
}

impl Grid {
    /// Reaches `highest_uhz`, in bins of at most `bin_uhz` if the longest block allows it.
    pub fn new(highest_uhz: f64, bin_uhz: f64) -> Self {
        let rate_uhz = 3.0 * highest_uhz;
        let len = ((rate_uhz / bin_uhz) as usize).clamp(LEAST_LEN, MOST_LEN).next_power_of_two();
        Self { len, rate_uhz }
    }

    pub fn bin_uhz(&self) -> f64 {
        self.rate_uhz / self.len as f64
    }

    /// Noise in relative flux. `spectrum` gives the one-sided density, in ppm²/µHz, at each of the
    /// frequencies that it is handed; it runs when the noise is first looked at.
    pub fn noise(
        self,
        key: Key,
        spectrum: impl Fn(&[f64]) -> Vec<f64> + Send + Sync + 'static,
    ) -> Spline {
        let sigmas = OnceLock::new();
        Spline::new(1e6 / self.rate_uhz, self.len / 2, move |number| {
            let sigmas = sigmas.get_or_init(|| self.sigmas(&spectrum));
            let keys = [number, number + 1].map(|block| key.child(block as u64));
            Plan::of(self.len).segment(keys, sigmas)
        })
    }

    /// The standard deviation, in ppm, of the real and the imaginary part of each coefficient.
    fn sigmas(&self, spectrum: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f32> {
        let bins = self.len / 3;
        let frequencies_uhz: Vec<f64> = (0..=bins).map(|k| k as f64 * self.bin_uhz()).collect();
        let density = spectrum(&frequencies_uhz);
        let sigma = |k: usize| {
            let curvature = density[k.abs_diff(1)] - 2.0 * density[k] + density[k + 1];
            let variance = (density[k] - curvature / 8.0).max(0.0) * self.bin_uhz();
            if k == 0 {
                // This bin is half as wide, and has no partner at a negative frequency.
                return (variance / 8.0).sqrt();
            }
            let angle = PI * k as f64 / self.len as f64;
            let sinc = libm::sin(angle) / angle;
            (variance / 4.0).sqrt() / (sinc * sinc * sinc * sinc)
        };
        (0..bins).map(|k| sigma(k) as f32).collect()
    }
}

/// What all noises with one length of block share.
struct Plan {
    fft: InverseFft,
    /// The weights of the rising and the falling block for each coefficient of a segment. They are
    /// 1 and 0 where segments overlap, so that a segment needs only two blocks.
    fades: Vec<(f32, f32)>,
}

impl Plan {
    fn of(len: usize) -> &'static Self {
        const COUNT: usize = MOST_LEN.ilog2() as usize + 1;
        static PLANS: [OnceLock<Plan>; COUNT] = [const { OnceLock::new() }; COUNT];
        PLANS[len.ilog2() as usize].get_or_init(|| {
            let fade = |index: usize| {
                let share =
                    (index + 1).saturating_sub(OVERLAP) as f64 / (len / 2 + 1 - OVERLAP) as f64;
                let (rising, falling) = libm::sincos(FRAC_PI_2 * share.min(1.0));
                (rising as f32, falling as f32)
            };
            Self { fft: InverseFft::new(len), fades: (0..len / 2 + OVERLAP).map(fade).collect() }
        })
    }

    /// One transform gives both blocks: the falling one is its real part, the rising one its
    /// imaginary part.
    fn segment(&self, keys: [Key; 2], sigmas: &[f32]) -> Vec<f64> {
        let len = 2 * (self.fades.len() - OVERLAP);
        let [a_re, a_im, b_re, b_im] = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(block, part)| {
            let (key, mut draws) = (keys[block].child(part), sigmas.to_vec());
            vectorise!({
                for (k, draw) in draws.iter_mut().enumerate() {
                    *draw *= normal_of_bits(key.bits(k as u32));
                }
            });
            draws
        });
        // One block is the real part of the result, and the other the imaginary part.
        let (mut spectrum, bins) = (vec![0.0; len], sigmas.len());
        let mut sorted = |same: &[f32], other: &[f32], sign: f32| {
            let pairs = || same.iter().zip(other);
            let (ups, downs) = spectrum.split_at_mut(bins);
            ups.iter_mut().zip(pairs()).for_each(|(up, (same, other))| *up = same + sign * other);
            let downs = downs.iter_mut().rev().zip(pairs().skip(1));
            downs.for_each(|(down, (same, other))| *down = same - sign * other);
            ups[0] += same[0] - sign * other[0];
            self.fft.sorted(&spectrum)
        };
        let (mut real, mut imaginary) = (sorted(&a_re, &b_im, -1.0), sorted(&b_re, &a_im, 1.0));
        self.fft.transform(&mut real, &mut imaginary);
        let blend = |(index, (rising, falling)): (usize, &(f32, f32))| {
            1e-6 * f64::from(
                rising * imaginary[index] + falling * real[(len / 2 + index) & (len - 1)],
            )
        };
        self.fades.iter().enumerate().map(blend).collect()
    }
}
