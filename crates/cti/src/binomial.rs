//! The trail of a packet that leaves the same share behind at every transfer.

use platocam_core::{Check, ParameterError};

/// A lower efficiency would need tables of hundreds of megabytes, and is no working CCD.
pub(crate) fn checked_efficiency(subject: &str, efficiency: f64) -> Result<f64, ParameterError> {
    Check::new(subject).within("efficiency", efficiency, 0.9..=1.0)
}

/// The shares of a packet that arrive `first_lag`, `first_lag + 1`, … pixels late.
#[derive(Clone, Debug)]
pub(crate) struct Trail {
    pub first_lag: usize,
    pub shares: Vec<f64>,
}

impl Trail {
    /// `C(N + n − 1, n) εᴺ (1 − ε)ⁿ` for `N` transfers, without the terms below `cutoff` times the
    /// largest, and scaled to a sum of 1.
    ///
    /// The terms follow from the largest by their ratios, since `εᴺ` alone may underflow.
    pub fn new(efficiency: f64, transfers: usize, cutoff: f64) -> Self {
        let (left_behind, transfers) = (1.0 - efficiency, transfers as f64);
        let next_over_this = |lag: usize| left_behind * (transfers + lag as f64) / (lag + 1) as f64;
        let peak = ((transfers - 1.0) * left_behind / efficiency) as usize;
        let (mut shares, mut share) = (Vec::new(), 1.0);
        for lag in (0..peak).rev() {
            share /= next_over_this(lag);
            if share < cutoff {
                break;
            }
            shares.push(share);
        }
        shares.reverse();
        let first_lag = peak - shares.len();
        share = 1.0;
        while share >= cutoff {
            shares.push(share);
            share *= next_over_this(first_lag + shares.len() - 1);
        }
        let sum: f64 = shares.iter().sum();
        shares.iter_mut().for_each(|share| *share /= sum);
        Self { first_lag, shares }
    }

    /// Each lag with its share.
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        (self.first_lag..).zip(self.shares.iter().copied())
    }

    /// The longest lag.
    pub fn reach(&self) -> usize {
        self.first_lag + self.shares.len() - 1
    }
}
