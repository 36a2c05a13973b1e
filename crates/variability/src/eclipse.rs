//! The share of a star's light that its companion hides, against time.

use std::f64::consts::PI;
use std::sync::{Arc, OnceLock};

use platocam_core::Scratch;

use crate::piecewise::Piecewise;
use crate::{Dip, LimbDarkening, Orbit};

/// Every eclipse is the same, so one is tabulated when it is first needed.
#[derive(Clone, Debug, PartialEq)]
pub struct Eclipse {
    pub limb_darkening: LimbDarkening,
    pub radius: f64,
    pub orbit: Orbit,
    table: Scratch<Arc<OnceLock<Option<Table>>>>,
}

/// One eclipse, or one whole orbit, against the time since it began.
#[derive(Debug)]
pub struct Table {
    first_contact_s: f64,
    duration_s: f64,
    period_s: f64,
    frequency_hz: f64,
    hidden: Piecewise,
    whole_integral_s: f64,
}

impl Eclipse {
    /// The orbit must have room for a companion of this radius.
    pub fn new(limb_darkening: LimbDarkening, radius: f64, orbit: Orbit) -> Self {
        Self { limb_darkening, radius, orbit, table: Scratch::default() }
    }

    /// The star's eclipse by a companion of this radius, and the companion's by the star.
    pub fn mutual(limb_darkening: [LimbDarkening; 2], radius: f64, orbit: Orbit) -> [Self; 2] {
        [
            Self::new(limb_darkening[0], radius, orbit),
            Self::new(limb_darkening[1], 1.0 / radius, orbit.reversed(radius)),
        ]
    }

    /// `None` if the companion misses the star. It needs no table.
    pub fn dip(&self) -> Option<Dip> {
        let contacts_s = self.contacts_s();
        let (first_s, last_s) = (*contacts_s.first()?, *contacts_s.last()?);
        let hidden = |&delay_s: &f64| {
            let distance = self.orbit.distance(self.orbit.angle_rad(delay_s));
            self.limb_darkening.hidden_share(self.radius, distance)
        };
        (first_s < last_s).then(|| Dip {
            middle_s: self.orbit.conjunction_s() + first_s.midpoint(last_s),
            duration_s: last_s - first_s,
            depth: contacts_s.iter().map(hidden).fold(0.0, f64::max),
        })
    }

    /// The hidden share at an instant, without the table.
    pub fn hidden_at(&self, time_s: f64) -> f64 {
        (self.orbit.distance_in_front(time_s))
            .map_or(0.0, |distance| self.limb_darkening.hidden_share(self.radius, distance))
    }

    /// `None` if the companion misses the star.
    #[inline]
    pub fn table(&self) -> Option<&Table> {
        self.table.get_or_init(|| self.tabulate()).as_ref()
    }

    fn tabulate(&self) -> Option<Table> {
        let mut breaks_s = self.contacts_s();
        let first_s = *breaks_s.first()?;
        breaks_s.iter_mut().for_each(|delay_s| *delay_s -= first_s);
        breaks_s.dedup();
        (breaks_s.len() > 1).then(|| {
            Table::fit(&self.orbit, first_s, &breaks_s, |since_s| {
                let distance = self.orbit.distance(self.orbit.angle_rad(first_s + since_s));
                self.limb_darkening.hidden_share(self.radius, distance)
            })
        })
    }

    /// When the two rims touch and when the distance turns in between, from conjunction, in order.
    ///
    /// On an eccentric orbit the closest approach is not at conjunction, and there may be two.
    pub fn contacts_s(&self) -> Vec<f64> {
        const STEPS: usize = 255;
        let orbit = &self.orbit;
        let near_side: Vec<f64> =
            (0..=STEPS).map(|step| PI * (step as f64 / STEPS as f64 - 0.5)).collect();
        let turns = changes(&near_side, |angle| orbit.is_receding(angle));
        let monotonic = [&[-0.5 * PI], &turns[..], &[0.5 * PI]].concat();
        let mut angles = turns;
        angles.retain(|&angle| orbit.distance(angle) < 1.0 + self.radius);
        for touching in [1.0 + self.radius, (1.0 - self.radius).abs()] {
            angles.extend(changes(&monotonic, |angle| orbit.distance(angle) < touching));
        }
        let mut delays_s: Vec<f64> = angles.iter().map(|&angle| orbit.delay_s(angle)).collect();
        delays_s.sort_by(f64::total_cmp);
        delays_s
    }
}

/// Where `holds` changes between neighbouring `places`, by bisection.
fn changes(places: &[f64], holds: impl Fn(f64) -> bool) -> Vec<f64> {
    let bisect = |ends: &[f64]| {
        let (mut low, mut high, at_low) = (ends[0], ends[1], holds(ends[0]));
        (at_low != holds(high)).then(|| {
            for _ in 0..60 {
                let middle = 0.5 * (low + high);
                *if holds(middle) == at_low { &mut low } else { &mut high } = middle;
            }
            low
        })
    };
    places.windows(2).filter_map(bisect).collect()
}

impl Table {
    /// It begins `first_s` after conjunction. `breaks_s` count from there, and start with 0.
    pub fn fit(orbit: &Orbit, first_s: f64, breaks_s: &[f64], hidden: impl Fn(f64) -> f64) -> Self {
        let (hidden, duration_s) = (Piecewise::fit(breaks_s, hidden), breaks_s[breaks_s.len() - 1]);
        Self {
            first_contact_s: orbit.conjunction_s() + first_s,
            duration_s,
            period_s: orbit.period_s(),
            frequency_hz: 1.0 / orbit.period_s(),
            whole_integral_s: hidden.integral(duration_s, &mut 0),
            hidden,
        }
    }

    /// From first to last contact.
    pub fn duration_s(&self) -> f64 {
        self.duration_s
    }

    /// The mean hidden share. See [`Piecewise`] for the `hint`.
    #[inline]
    pub fn mean(&self, from_s: f64, to_s: f64, hint: &mut usize) -> f64 {
        let length_s = to_s - from_s;
        // The difference of two integrals would lose more than the middle value does.
        if length_s <= 1e-7 * self.duration_s {
            let (_, since_s) = self.fold(from_s - self.first_contact_s + 0.5 * length_s);
            // Rounding may fold a time onto the very end of an orbit.
            let is_within = since_s < self.duration_s || self.duration_s == self.period_s;
            return if is_within { self.hidden.value(since_s, hint) } else { 0.0 };
        }
        let (_, start_s) = self.fold(from_s - self.first_contact_s);
        let end_s = start_s + length_s;
        if start_s >= self.duration_s && end_s <= self.period_s {
            return 0.0;
        }
        let (orbits, rest_s) = self.fold(end_s);
        let mut integral_s =
            |since_s: f64| self.hidden.integral(since_s.min(self.duration_s), hint);
        let before_s = integral_s(start_s);
        (orbits * self.whole_integral_s + integral_s(rest_s) - before_s) / (end_s - start_s)
    }

    /// The whole orbits in `time_s`, and the rest.
    #[inline]
    fn fold(&self, time_s: f64) -> (f64, f64) {
        // Faster than `floor`, which is a call on the baseline of x86-64.
        let orbits = (time_s * self.frequency_hz) as i64 as f64 - f64::from(time_s < 0.0);
        (orbits, (time_s - orbits * self.period_s).max(0.0))
    }
}
