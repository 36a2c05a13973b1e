//! The models of what differs from the design. They follow PLATOnium's `payload`.

use std::ops::Range;

use platocam::Check;
use platocam::units::DAY_S;
use platocam_config::Item;
use platocam_kernels::{Key, KeyedRng};

use crate::Outcome;
use crate::field::{QUARTER_S, start_s};

const HOUR_S: f64 = 3600.0;

/// The block `Systematics`.
#[derive(Clone, Debug)]
pub(crate) struct Systematics {
    pub misalignment_arcsec: f64,
    pub pointing_error_arcsec: f64,
    pub drift_arcsec: f64,
    pub gaps: bool,
    pub thermal_transients: bool,
    pub jitter_rate_hz: Option<f64>,
    pub platonium_folder: Option<String>,
}

impl Systematics {
    pub fn read(item: &Item) -> Outcome<Self> {
        #[rustfmt::skip]
        let [misalignment, pointing, drift, gaps, transients, jitter_rate, folder] = item.block([
            "Misalignment", "PointingError", "Drift", "Gaps", "ThermalTransients", "JitterRate",
            "PlatoniumFolder",
        ])?;
        Ok(Self {
            misalignment_arcsec: misalignment.number(0.0..=3600.0)?.unwrap_or(90.0),
            pointing_error_arcsec: pointing.number(0.0..=600.0)?.unwrap_or(1.0),
            drift_arcsec: drift.number(0.0..=100.0)?.unwrap_or(10.0),
            gaps: gaps.switch()?.unwrap_or(true),
            thermal_transients: transients.switch()?.unwrap_or(true),
            jitter_rate_hz: jitter_rate.number(0.01..=100.0)?,
            platonium_folder: folder.text()?.map(str::to_owned),
        })
    }
}

fn around(rng: &mut KeyedRng, centre: f64, half_width: f64) -> f64 {
    centre + half_width * (2.0 * rng.uniform() - 1.0)
}

/// The times without data in the first `quarters`. Those of a quarter never depend on later ones.
pub(crate) fn gaps_s(key: Key, quarters: usize) -> Vec<Range<f64>> {
    let mut gaps = Vec::new();
    for quarter in 1..=quarters {
        let (mut rng, start_s) = (key.child(quarter as u64).rng(), start_s(quarter));
        let mut add = |share: f64, length_s: f64| {
            let centre_s = start_s + share * QUARTER_S;
            gaps.push(centre_s - 0.5 * length_s..centre_s + 0.5 * length_s);
        };
        // The roll, and station keeping.
        add(1.0, around(&mut rng, 1.5 * DAY_S, 0.5 * DAY_S));
        add(1.0 / 3.0, around(&mut rng, 2.0 * HOUR_S, 0.5 * HOUR_S));
        add(2.0 / 3.0, around(&mut rng, 2.0 * HOUR_S, 0.5 * HOUR_S));
        // Loss of fine guidance, and safe mode.
        for (interval_s, length_s) in [(120.0 * DAY_S, 720.0), (270.0 * DAY_S, DAY_S)] {
            let mut share = 0.0;
            loop {
                share -= libm::log(1.0 - rng.uniform()) * interval_s / QUARTER_S;
                if share >= 1.0 {
                    break;
                }
                add(share, around(&mut rng, length_s, 0.5 * length_s));
            }
        }
    }
    gaps
}

/// The CCD's warming after gaps: for 30 days after one of `D` days, `3.11 D exp(−2.783 Δt / D)` K.
pub(crate) fn warming_k(gaps_s: &[Range<f64>], time_s: f64) -> f64 {
    let recent = gaps_s.iter().filter(|gap| (0.0..30.0 * DAY_S).contains(&(time_s - gap.end)));
    let warming = recent.map(|gap| {
        let length_s = gap.end - gap.start;
        3.11 * length_s / DAY_S * libm::exp(-2.783 * (time_s - gap.end) / length_s)
    });
    warming.sum()
}

/// Yaw, pitch and roll of one camera through the first `quarters`. In each, each is a parabola
/// that starts at 0 and stays within `limit_arcsec`.
pub(crate) fn drift_arcsec(
    key: Key,
    limit_arcsec: f64,
    quarters: usize,
) -> impl Iterator<Item = (f64, [f64; 3])> {
    const STEPS: u32 = 360;
    (1..=quarters).flat_map(move |quarter| {
        let mut rng = key.child(quarter as u64).rng();
        // With opposite signs, |a x² + b x| never passes the larger of |a| and |b|.
        let terms = [(); 3].map(|()| {
            let linear = around(&mut rng, 0.0, limit_arcsec);
            (linear, -linear.signum() * limit_arcsec * rng.uniform())
        });
        (0..=STEPS).map(move |step| {
            let x = f64::from(step) / f64::from(STEPS);
            (start_s(quarter) + x * (QUARTER_S - 60.0), terms.map(|(b, a)| (a * x + b) * x))
        })
    })
}

/// A thermo-elastic drift like a campaign's, for a run of one's own: mission times in `quarter`,
/// which counts from 1, with yaw, pitch and roll in arcseconds. It ends a minute before the quarter.
pub fn drift_in_quarter(
    seed: u64,
    limit_arcsec: f64,
    quarter: usize,
) -> Outcome<Vec<(f64, [f64; 3])>> {
    let check = Check::new("drift");
    let limit_arcsec = check.within("limit_arcsec", limit_arcsec, 0.0..=100.0)?;
    let first_s = start_s(check.count("quarter", quarter, 1..=400)?);
    Ok(drift_arcsec(Key::new(seed), limit_arcsec, quarter).filter(|it| it.0 >= first_s).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drift_stays_within_its_limit_and_starts_afresh_in_each_quarter() {
        let rows: Vec<_> = drift_arcsec(Key::new(1), 10.0, 40).collect();
        let largest = rows.iter().flat_map(|row| row.1).fold(0.0, |a: f64, b| a.max(b.abs()));
        assert!((5.0..=10.0).contains(&largest), "{largest}");
        assert!(rows.contains(&(start_s(7), [0.0; 3])));
    }

    #[test]
    fn a_gap_of_a_day_warms_the_ccd_by_three_kelvin() {
        let gaps = [0.0..DAY_S, 50.0 * DAY_S..51.0 * DAY_S];
        assert_eq!(warming_k(&gaps, 0.5 * DAY_S), 0.0);
        assert!((warming_k(&gaps, DAY_S) - 0.311 * 10.0).abs() < 1e-12);
        assert!((warming_k(&gaps, 1.1 * DAY_S) - 3.11 * 0.757_07).abs() < 1e-4);
    }

    #[test]
    fn every_quarter_ends_in_a_gap_of_one_to_two_days() {
        let gaps = gaps_s(Key::new(1), 8);
        let is_roll = |gap: &Range<f64>, quarter| {
            gap.contains(&start_s(quarter))
                && (DAY_S..=2.0 * DAY_S).contains(&(gap.end - gap.start))
        };
        assert!((2..=9).all(|quarter| gaps.iter().any(|gap| is_roll(gap, quarter))));
        assert!(gaps.starts_with(&gaps_s(Key::new(1), 3)));
    }
}
