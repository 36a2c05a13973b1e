//! Light curves as FITS tables.

use std::path::Path;

use platocam::Star;
use platocam::kda::BarycentricTime;
use platocam_formats::campaign::{Curve, Observation};
use platocam_formats::products::{CurveTable, ELECTRONS_PER_S, Moment, Subject};

use crate::vetting::Vetted;
use crate::{Outcome, QUARTER_S};

pub(crate) fn clock(subject: &Subject) -> BarycentricTime {
    BarycentricTime::new(subject.star.ra_deg(), subject.star.dec_deg(), subject.epoch_jd)
}

pub(crate) fn moment(clock: &BarycentricTime, mission_s: f64) -> Moment {
    Moment::new(mission_s, clock.lead_s(mission_s))
}

/// A table with only the times of a `curve`.
pub(crate) fn empty_table(subject: &Subject, curve: &Curve) -> CurveTable {
    let clock = clock(subject);
    CurveTable::new(curve.times_s.iter().map(|&time_s| moment(&clock, time_s)))
}

/// The columns that every light curve has, with flux and error times `factor` in this `unit`. `counts`
/// gives each point's quarter and number of cameras.
pub(crate) fn table(
    subject: &Subject,
    curve: &Curve,
    (factor, unit): (f64, &str),
    counts: impl Iterator<Item = (usize, usize)> + Clone,
) -> CurveTable {
    (empty_table(subject, curve).with_numbers(
        "flux",
        unit,
        curve.flux.iter().map(|it| factor * it),
    ))
    .with_numbers("flux_err", unit, curve.errors.iter().map(|it| factor * it))
    .with_counts("quality", curve.flags.iter().copied())
    .with_counts("quarter", counts.clone().map(|it| it.0 as u16))
    .with_counts("cameras", counts.map(|it| it.1 as u16))
}

/// Writes what one camera has seen, in exposures of `exposure_s`. `stars` are those of its imagette.
pub(crate) fn write_observation(
    path: &Path,
    mut subject: Subject,
    observation: &Observation,
    (exposure_s, stars): (f64, &[Star]),
) -> Outcome {
    let (curve, per_s) = (&observation.curve, 1.0 / exposure_s);
    let quarter_of = |time_s: f64| subject.quarter.unwrap_or((time_s / QUARTER_S) as usize + 1);
    let counts = curve.times_s.iter().map(|&time_s| (quarter_of(time_s), 1));
    let table = table(&subject, curve, (per_s, ELECTRONS_PER_S), counts);
    let vetted = Vetted::of(observation, per_s);
    subject.exposure_s = Some(exposure_s);
    subject.secondary = vetted.secondary_star.and_then(|star| stars.get(star)).cloned();
    Ok(vetted.add_to(table, ELECTRONS_PER_S).write_fits(path, &subject)?)
}
