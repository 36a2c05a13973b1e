//! An endless cubic B-spline on a fixed grid of times, made a segment at a time and cached.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use platocam_kernels::math::polynomial;

use crate::signal::is_interval;

/// A segment has this many coefficients more than steps. They equal the next segment's first.
pub const OVERLAP: usize = 3;
/// How many segments the clones of a spline keep for each other.
const SHARED_SEGMENTS: usize = 8;

/// A segment's number, and the segment once someone has made it.
type Slot = (i64, Arc<OnceLock<Segment>>);

/// Step `n` runs from `n · step_s` to `(n + 1) · step_s` and has coefficients `n` to `n + 3`, so
/// coefficient `n` is centred on `(n − 1) · step_s`.
pub struct Spline {
    shared: Arc<Shared>,
    /// Each clone has its own, so that threads meet only when they change segments.
    current: Mutex<Option<Slot>>,
}

struct Shared {
    steps_per_s: f64,
    segment_steps: usize,
    coefficients_of: Box<dyn Fn(i64) -> Vec<f64> + Send + Sync>,
    /// The most recently wanted comes first.
    recent: Mutex<VecDeque<Slot>>,
}

impl Spline {
    /// `coefficients_of` a segment must depend on the segment's number alone.
    pub fn new(
        step_s: f64,
        segment_steps: usize,
        coefficients_of: impl Fn(i64) -> Vec<f64> + Send + Sync + 'static,
    ) -> Self {
        let shared = Shared {
            steps_per_s: 1.0 / step_s,
            segment_steps,
            coefficients_of: Box::new(coefficients_of),
            recent: Mutex::default(),
        };
        Self { shared: Arc::new(shared), current: Mutex::default() }
    }

    /// The spline's exact mean over an interval.
    pub fn mean(&self, from_s: f64, to_s: f64) -> f64 {
        if !is_interval(from_s, to_s) {
            return f64::NAN;
        }
        let steps = self.shared.segment_steps as f64;
        let [from, to] = [from_s, to_s].map(|time_s| time_s * self.shared.steps_per_s);
        let number_of = |place: f64| (place / steps).floor() as i64;
        // The difference of two integrals would lose more than the middle value does.
        if to - from < 1e-5 {
            let middle = 0.5 * (from + to);
            let number = number_of(middle);
            return self.read(number, |segment| segment.value(middle - number as f64 * steps));
        }
        let integral_in = |number: i64| {
            let [from, to] = [from, to].map(|x| (x - number as f64 * steps).clamp(0.0, steps));
            self.read(number, |segment| segment.integral(to) - segment.integral(from))
        };
        (number_of(from)..=number_of(to)).map(integral_in).sum::<f64>() / (to - from)
    }

    fn read(&self, number: i64, look: impl FnOnce(&Segment) -> f64) -> f64 {
        let mut current = lock(&self.current);
        current.take_if(|slot| slot.0 != number);
        let (_, segment) = current.get_or_insert_with(|| self.shared.slot(number));
        look(segment.get_or_init(|| Segment::new((self.shared.coefficients_of)(number))))
    }
}

impl Shared {
    fn slot(&self, number: i64) -> Slot {
        let mut recent = lock(&self.recent);
        let known = recent.iter().position(|slot| slot.0 == number);
        let slot = known.and_then(|index| recent.remove(index));
        let slot = slot.unwrap_or_else(|| (number, Arc::default()));
        recent.truncate(SHARED_SEGMENTS - 1);
        recent.push_front(slot.clone());
        slot
    }
}

/// A cache is whole at all times, so a panic elsewhere does not spoil it.
fn lock<T>(cache: &Mutex<T>) -> MutexGuard<'_, T> {
    cache.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Clone for Spline {
    fn clone(&self) -> Self {
        Self { shared: self.shared.clone(), current: Mutex::default() }
    }
}

impl std::fmt::Debug for Spline {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "spline with steps of {} s", 1.0 / self.shared.steps_per_s)
    }
}

/// Places are counted in steps from the segment's start.
struct Segment {
    coefficients: Vec<f64>,
    /// The integral up to the start of each step.
    integrals: Vec<f64>,
}

impl Segment {
    fn new(coefficients: Vec<f64>) -> Self {
        let mut sum = 0.0;
        let integrals = coefficients.windows(OVERLAP + 1).map(|c| {
            let before = sum;
            sum += (c[0] + c[3] + 11.0 * (c[1] + c[2])) * (1.0 / 24.0);
            before
        });
        Self { integrals: integrals.collect(), coefficients }
    }

    /// The step at `place`, the share of it that has passed, and its cubic in that share.
    #[inline]
    fn cubic(&self, place: f64) -> (usize, f64, [f64; 4]) {
        let step = (place as usize).min(self.integrals.len() - 1);
        let c = &self.coefficients[step..=step + OVERLAP];
        let cubic = [
            (c[0] + 4.0 * c[1] + c[2]) * (1.0 / 6.0),
            0.5 * (c[2] - c[0]),
            0.5 * (c[0] + c[2]) - c[1],
            (c[3] - c[0]) * (1.0 / 6.0) + 0.5 * (c[1] - c[2]),
        ];
        (step, place - step as f64, cubic)
    }

    fn value(&self, place: f64) -> f64 {
        let (_, x, cubic) = self.cubic(place);
        polynomial(x, cubic)
    }

    #[inline]
    fn integral(&self, place: f64) -> f64 {
        let (step, x, [a, b, c, d]) = self.cubic(place);
        polynomial(x, [self.integrals[step], a, 0.5 * b, c * (1.0 / 3.0), 0.25 * d])
    }
}
