use platocam_kernels::{Key, math};

/// The mean number of events in a cell of time.
const EVENTS_PER_CELL: f64 = 2.0;

/// How far back to look for the last event. That so many cells are empty has a chance of e⁻⁴⁰.
const MAX_EMPTY_CELLS: i64 = 20;

/// A two-state Markov process that can be read at any time, without its history.
///
/// Let events come as a Poisson process of rate `1/τ_active + 1/τ_quiet`, and let each set the state
/// afresh: active with probability `τ_active / (τ_active + τ_quiet)`. A quiet pixel then turns active at
/// the rate `1/τ_quiet` and an active one quiet at `1/τ_active`, which is the Markov process exactly.
/// The state at any time is that of the last event before it. Time is cut into cells with keys of their
/// own, so that event lies in the same cell or in one of the few before.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Switching {
    key: Key,
    cell_s: f64,
    active_share: f64,
}

impl Switching {
    pub fn new(key: Key, active_s: f64, quiet_s: f64) -> Self {
        let active_share = active_s / (active_s + quiet_s);
        Self { key, cell_s: EVENTS_PER_CELL * active_share * quiet_s, active_share }
    }

    /// The share of the time from `from_s` to `to_s` that is spent active. The work grows with the
    /// number of events in between.
    pub fn active_share(&self, from_s: f64, to_s: f64) -> f64 {
        let (from, to) = (from_s / self.cell_s, to_s / self.cell_s);
        let mut is_active = self.is_active(from);
        if to <= from {
            return f64::from(is_active);
        }
        let (mut since, mut active) = (from, 0.0);
        for cell in from.floor() as i64..=to.floor() as i64 {
            for (time, state) in self.events(cell).take_while(|&(time, _)| time < to) {
                if time > from && state != is_active {
                    active += if is_active { time - since } else { 0.0 };
                    (since, is_active) = (time, state);
                }
            }
        }
        (active + if is_active { to - since } else { 0.0 }) / (to - from)
    }

    /// The state at a time in units of cells.
    fn is_active(&self, now: f64) -> bool {
        let cell = now.floor() as i64;
        (0..=MAX_EMPTY_CELLS)
            .find_map(|back| self.events(cell - back).take_while(|&(time, _)| time <= now).last())
            .is_some_and(|(_, state)| state)
    }

    /// The times of a cell's events, in order, and whether each makes the pixel active.
    fn events(&self, cell: i64) -> impl Iterator<Item = (f64, bool)> {
        let (mut rng, mut elapsed) = (self.key.child(cell as u64).rng(), 0.0);
        std::iter::from_fn(move || {
            elapsed -= math::ln(rng.uniform()) / EVENTS_PER_CELL;
            (elapsed < 1.0).then(|| (cell as f64 + elapsed, rng.uniform() < self.active_share))
        })
    }
}
