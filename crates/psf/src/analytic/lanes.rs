//! Real and complex arithmetic on `16 · N` numbers at once, in single precision.
//!
//! Each operation is written out for all `N` vectors in turn, so their chains of dependent
//! instructions overlap. A plain loop over the same numbers waits for one chain after another.

use std::f32::consts::{LOG2_E, TAU};
use std::ops::{Add, Div, Mul, Neg, Sub};

use platocam_kernels::fearless_simd::{f32x16, prelude::*, u32x16};

/// The numbers in one vector.
pub(super) const LANES: usize = 16;

/// Adding this rounds to a whole number, and leaves that number in the lowest bits.
const ROUNDER: f32 = 1.5 * (1u32 << 23) as f32;

#[derive(Clone, Copy)]
pub(super) struct Real<S: Simd, const N: usize>(pub [f32x16<S>; N]);

/// `Real` of the expression, in which `$k` counts the vectors.
macro_rules! each {
    ($like:expr, $k:ident => $vector:expr) => {{
        let mut result = $like;
        for $k in 0..N {
            result.0[$k] = $vector;
        }
        result
    }};
}

macro_rules! operator {
    ($($name:ident $method:ident),*) => {$(
        impl<S: Simd, const N: usize> $name for Real<S, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                each!(self, k => self.0[k].$method(other.0[k]))
            }
        }
        impl<S: Simd, const N: usize> $name<f32> for Real<S, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                self.$method(self.all(other))
            }
        }
        impl<S: Simd, const N: usize> $name<Real<S, N>> for f32 {
            type Output = Real<S, N>;
            #[inline(always)]
            fn $method(self, other: Real<S, N>) -> Real<S, N> {
                other.all(self).$method(other)
            }
        }
    )*};
}
operator!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd, const N: usize> Neg for Real<S, N> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        each!(self, k => -self.0[k])
    }
}

impl<S: Simd, const N: usize> Real<S, N> {
    /// One value for each vector.
    #[inline(always)]
    pub fn splat(simd: S, values: [f32; N]) -> Self {
        each!(Self([f32x16::splat(simd, 0.0); N]), k => f32x16::splat(simd, values[k]))
    }

    /// `value` in every lane.
    #[inline(always)]
    pub fn all(self, value: f32) -> Self {
        Self([f32x16::splat(self.0[0].simd, value); N])
    }

    /// In each lane, the value of the next lane of the same vector.
    #[inline(always)]
    pub fn next(self) -> Self {
        each!(self, k => self.0[k].rotate_elements_left::<1>())
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        each!(self, k => self.0[k].abs())
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        each!(self, k => self.0[k].sqrt())
    }

    /// 1 or −1, also for zero.
    #[inline(always)]
    pub fn sign(self) -> Self {
        each!(self, k => self.all(1.0).0[k].copysign(self.0[k]))
    }

    /// For numbers that are not NaN.
    #[inline(always)]
    pub fn clamp(self, low: f32, high: f32) -> Self {
        each!(self, k => self.0[k].max(low).min(high))
    }

    /// `value` where this is above `limit`, and 0 elsewhere.
    #[inline(always)]
    pub fn if_above(self, limit: f32, value: Self) -> Self {
        each!(self, k => self.0[k].simd_gt(limit).select(value.0[k], self.all(0.0).0[k]))
    }

    /// `c₀ + c₁x + c₂x² + …`
    #[inline(always)]
    pub fn polynomial<const TERMS: usize>(self, coefficients: [f32; TERMS]) -> Self {
        let mut sum = self.all(coefficients[TERMS - 1]);
        for index in (0..TERMS - 1).rev() {
            sum = sum * self + coefficients[index];
        }
        sum
    }

    /// `eˣ` within 3·10⁻⁷ of itself, for `x` up to 87. It is 0 below `x = −25`, which keeps
    /// subnormal numbers out of later products.
    #[inline(always)]
    pub fn exp(self) -> Self {
        const LN_2_PARTS: (f32, f32) = (355.0 / 512.0, -2.121_944_4e-4);
        const TAYLOR: [f32; 7] = [1.0, 1.0, 0.5, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0];
        let shifted = self * LOG2_E + ROUNDER;
        let n = shifted - ROUNDER;
        let rest = (self - n * LN_2_PARTS.0) - n * LN_2_PARTS.1;
        let power = each!(self, k => ((shifted.0[k].bitcast::<u32x16<S>>() + 127) << 23).bitcast());
        self.if_above(-25.0, rest.polynomial(TAYLOR) * power)
    }

    /// `cos x + i sin x` within 3·10⁻⁷, from least-squares polynomials for half the angle.
    #[inline(always)]
    pub fn cis(self) -> Complex<S, N> {
        const TAU_PARTS: (f32, f32) = (6.281_25, 1.935_307_2e-3);
        const COS: [f32; 6] = [1.0, -0.5, 4.166_664e-2, -1.388_839e-3, 2.476_123e-5, -2.606_57e-7];
        const SIN: [f32; 6] =
            [1.0, -0.166_666_67, 8.333_33e-3, -1.984_079e-4, 2.752_19e-6, -2.383_6e-8];
        let turns = (self * (1.0 / TAU) + ROUNDER) - ROUNDER;
        let half = (0.5 * ((self - turns * TAU_PARTS.0) - turns * TAU_PARTS.1)).clamp(-1.6, 1.6);
        let (cos, sin) = ((half * half).polynomial(COS), half * (half * half).polynomial(SIN));
        Complex { re: 1.0 - (sin + sin) * sin, im: (sin + sin) * cos }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Complex<S: Simd, const N: usize> {
    pub re: Real<S, N>,
    pub im: Real<S, N>,
}

impl<S: Simd, const N: usize> Complex<S, N> {
    #[inline(always)]
    pub fn norm_sqr(self) -> Real<S, N> {
        self.re * self.re + self.im * self.im
    }

    /// This plus a real number.
    #[inline(always)]
    pub fn plus(self, re: Real<S, N>) -> Self {
        Self { re: self.re + re, im: self.im }
    }
}

impl<S: Simd, const N: usize> Mul for Complex<S, N> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, Self { re, im }: Self) -> Self {
        Self { re: self.re * re - self.im * im, im: self.re * im + self.im * re }
    }
}

impl<S: Simd, const N: usize> Mul<Real<S, N>> for Complex<S, N> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: Real<S, N>) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }
}
