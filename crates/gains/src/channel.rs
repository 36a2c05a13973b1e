use platocam_core::ndarray::ArrayViewMut2;
use platocam_kernels::{around_masked, in_row_major, vectorise};

use crate::nonlinearity::{Curve, clip};

/// One amplifier with its electronics and its converter, at given temperatures.
///
/// [`Digitiser::channel_of`](crate::Digitiser::channel_of) makes one. It knows no columns, so its bias is
/// the level far from the start of a line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Channel {
    /// The signal is `after · curve(before · Q)`; one of the two is the gain and the other is 1.
    pub(crate) before: f64,
    pub(crate) after: f64,
    pub(crate) curve: Curve,
    pub(crate) bias_adu: f64,
    pub(crate) saturation_adu: f64,
}

impl Channel {
    /// The linear gain `g`: the product of the gains of CCD and front-end electronics.
    #[inline]
    pub fn gain_adu_per_e(&self) -> f64 {
        self.before * self.after
    }

    /// The output without charge, before it is rounded down: the offset, and any constant term of the
    /// non-linearity.
    #[inline]
    pub fn bias_adu(&self) -> f64 {
        self.bias_adu
    }

    /// The highest output; infinite if there is no limit.
    pub fn saturation_adu(&self) -> f64 {
        self.saturation_adu
    }

    /// The output above the bias, with the non-linearity but neither rounded nor clipped.
    #[inline]
    pub fn signal_adu(&self, charge_e: f64) -> f64 {
        self.after * self.curve.at::<false>(self.before * charge_e)
    }

    /// The charge that gives this output above the bias: the inverse of
    /// [`signal_adu`](Self::signal_adu).
    ///
    /// Rounding down lowers pixels and measured bias alike, by half an ADU on average, so their
    /// difference needs no correction.
    #[inline]
    pub fn charge_e(&self, signal_adu: f64) -> f64 {
        self.curve.inverse(signal_adu * (1.0 / self.after)) * (1.0 / self.before)
    }

    /// [`charge_e`](Self::charge_e) for each of many values, in their place.
    pub fn to_charges_e(&self, signals_adu: &mut [f64]) {
        if !self.curve.is_quadratic() {
            return signals_adu.iter_mut().for_each(|value| *value = self.charge_e(*value));
        }
        let (curve, inverse_after, inverse_before) =
            (self.curve, 1.0 / self.after, 1.0 / self.before);
        vectorise!({
            for value in signals_adu {
                *value = curve.quadratic_inverse(*value * inverse_after) * inverse_before;
            }
        })
    }

    /// Undoes the non-linearity of an image in ADU above the bias, which then is `g Q`.
    pub fn linearise(&self, signal_adu: ArrayViewMut2<'_, f64>) {
        around_masked(signal_adu, |mut signal_adu| {
            signal_adu.mapv_inplace(|adu| self.gain_adu_per_e() * self.charge_e(adu));
        })
    }

    /// The whole number that a charge reads as.
    #[inline]
    pub fn adu(&self, charge_e: f64) -> f64 {
        self.convert::<false>(charge_e, self.bias_adu)
    }

    /// Turns an image in electrons into ADU.
    pub fn digitise(&self, image: ArrayViewMut2<'_, f64>) {
        around_masked(image, |image| {
            in_row_major(image, |_, values| vectorise!(self.convert_all(values)));
        })
    }

    #[inline(always)]
    pub(crate) fn convert_all(self, values: &mut [f64]) {
        if self.curve.is_quadratic() {
            for value in values {
                *value = self.convert::<true>(*value, self.bias_adu);
            }
        } else {
            for value in values {
                *value = self.convert::<false>(*value, self.bias_adu);
            }
        }
    }

    #[inline(always)]
    pub(crate) fn convert<const QUADRATIC: bool>(&self, charge_e: f64, bias_adu: f64) -> f64 {
        let signal_adu = self.after * self.curve.at::<QUADRATIC>(self.before * charge_e);
        clip((signal_adu + bias_adu).floor(), 0.0, self.saturation_adu)
    }
}
