//! What reaches a window from the rest of its columns, interpolated in time between surveys.
//!
//! Surveys lie on a fixed grid of exposure numbers. An interval is halved until a straight line
//! describes it, so the result for an exposure never depends on where a run starts or how it is cut.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::Error;

/// For each effect that works on the maps, what its survey reported.
pub(crate) type Inflows = Arc<[Vec<f64>]>;

type Entry = Arc<OnceLock<Result<Inflows, Error>>>;

/// The latest surveys of one strip, which all threads share.
#[derive(Debug, Default)]
pub(crate) struct Surveys(Mutex<VecDeque<(u64, Entry)>>);

/// A stretch of time over which the inflows change linearly.
#[derive(Clone, Debug)]
pub(crate) struct Stretch {
    pub exposures: Range<u64>,
    first: Inflows,
    next: Inflows,
}

impl Surveys {
    const KEPT: usize = 64;

    /// The stretch that holds exposure `number`, on a grid of `interval`, a power of two.
    pub fn stretch(
        &self,
        number: u64,
        interval: u64,
        mut survey: impl FnMut(u64) -> Result<Inflows, Error>,
    ) -> Result<Stretch, Error> {
        let mut at = |number| self.entry(number).get_or_init(|| survey(number)).clone();
        let (mut length, mut is_straight) = (interval, false);
        loop {
            let start = number - number % length;
            let (exposures, first) = (start..start.saturating_add(length), at(start)?);
            let next = if length == 1 { first.clone() } else { at(exposures.end)? };
            if is_straight || length == 1 || agree(values(&first), values(&next)) {
                return Ok(Stretch { exposures, first, next });
            }
            length /= 2;
            let halfway = values(&first).zip(values(&next)).map(|(a, b)| 0.5 * (a + b));
            is_straight = agree(values(&at(start + length)?), halfway);
        }
    }

    fn entry(&self, number: u64) -> Entry {
        let mut recent = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let place = recent.iter().position(|(known, _)| *known == number);
        let (_, entry) = place.and_then(|place| recent.remove(place)).unwrap_or_default();
        recent.truncate(Self::KEPT);
        recent.push_front((number, entry.clone()));
        entry
    }
}

impl Stretch {
    /// Whether the survey reported anything for this effect.
    pub fn reaches(&self, effect: usize) -> bool {
        !self.first[effect].is_empty()
    }

    /// Writes the inflow of one effect in exposure `number`.
    pub fn interpolate(&self, effect: usize, number: u64, inflow: &mut Vec<f64>) {
        let Range { start, end } = self.exposures;
        let share = (number - start) as f64 / (end - start) as f64;
        let pairs = self.first[effect].iter().zip(&self.next[effect]);
        inflow.extend(pairs.map(|(first, next)| first + share * (next - first)));
    }
}

fn values(inflows: &Inflows) -> impl Iterator<Item = f64> {
    inflows.iter().flatten().copied()
}

/// Within a twentieth of the noise of a pixel that holds this charge on top of a faint sky.
fn agree(a: impl Iterator<Item = f64>, b: impl Iterator<Item = f64>) -> bool {
    const FLOOR_VARIANCE_E2: f64 = 2500.0;
    a.zip(b).all(|(a, b)| (a - b).powi(2) <= (FLOOR_VARIANCE_E2 + a.abs().min(b.abs())) / 400.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The interpolated values for exposures `0..count`, and the number of surveys that they took.
    fn follow(signal: impl Fn(f64) -> f64, count: u64) -> (Vec<f64>, usize) {
        let (surveys, mut made, mut values) = (Surveys::default(), 0, Vec::new());
        for number in 0..count {
            let survey = |number| {
                made += 1;
                Ok([vec![signal(number as f64)]].into())
            };
            surveys.stretch(number, 1024, survey).unwrap().interpolate(0, number, &mut values);
        }
        (values, made)
    }

    #[test]
    fn a_ramp_is_followed_exactly_with_few_surveys() {
        let (values, made) = follow(|n| 3.0 * n, 2048);
        assert!(values.iter().enumerate().all(|(n, value)| *value == 3.0 * n as f64));
        assert_eq!(made, 5);
    }

    #[test]
    fn a_step_is_found_to_the_exposure() {
        let step = |n: f64| if n < 777.0 { 0.0 } else { 500.0 };
        let (values, made) = follow(step, 1024);
        assert!(values.iter().enumerate().all(|(n, value)| *value == step(n as f64)));
        assert!(made <= 12, "{made}");
    }
}
