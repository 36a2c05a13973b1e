//! One task: the light curves of a batch of targets in one camera and quarter.

use std::ops::Range;
use std::sync::PoisonError;

use platocam::{Area, SharedAttitude, Timing};
use platocam_config::Run;
use platocam_config::keys::{observing_parameters as observing, sub_field};
use platocam_formats::campaign::Observation;

use crate::measure::Follower;
use crate::plan::Task;
use crate::sight::{imagette, on_ccd, with_room_for_trails};
use crate::targets::direction;
use crate::{Outcome, Plan};

/// So many targets are followed at a time.
const COMPANY: usize = 32;
/// Half of what a [`SharedAttitude`] keeps, as each review of the masks takes a place in it too.
const ROUND_EXPOSURES: usize = 16_384;

impl Plan {
    pub(crate) fn observe(&self, task: &Task) -> Outcome<Vec<Observation>> {
        let mut settings = self.flight.settings(task.variant, task.quarter, task.camera)?;
        let sight = settings.sight()?;
        let start_s =
            settings.get(observing::BEGIN_EXPOSURE_NR) as f64 * settings.get(observing::CYCLE_TIME);
        let shape = (settings.get(sub_field::NUM_ROWS), settings.get(sub_field::NUM_COLUMNS));
        let systematics = self.flight.add_series(&mut settings, task.camera)?;
        let (mut observations, mut windows) = (Vec::new(), [const { Vec::new() }; 4]);
        for target in task.targets.clone() {
            match imagette(&sight, &direction(self.targets[target].star()), start_s, shape) {
                Ok((ccd, window)) => windows[ccd - 1].push((target, window)),
                Err(why) => observations.push(Observation::skipped(target, &why)),
            }
        }
        // One CCD at a time, as its fixed patterns take about 100 MB.
        for (ccd, windows) in (1..).zip(windows).filter(|(_, windows)| !windows.is_empty()) {
            let base = on_ccd(&settings, ccd)?.with_changes(systematics.clone())?;
            let run_of = |&(target, window): &(usize, Area)| {
                let stars = self.targets[target].stars_seen_by(task.camera)?;
                let on = |window| {
                    let signals =
                        self.signals.of(&self.targets[target], task.variant, &settings)?;
                    base.for_window(window, stars.clone(), vec![0], signals)?
                        .with_changes(self.changes.clone())
                };
                Ok((target, with_room_for_trails(window, on)?))
            };
            let attitude = SharedAttitude::default();
            for company in windows.chunks(COMPANY) {
                let runs: Outcome<Vec<_>> = company.iter().map(run_of).collect();
                observations.extend(self.measure(&runs?, &attitude)?);
            }
        }
        Ok(observations)
    }

    /// Follows some targets on one CCD. They take turns in each round of exposures, and share its attitude.
    fn measure(
        &self,
        runs: &[(usize, Run)],
        attitude: &SharedAttitude,
    ) -> Outcome<Vec<Observation>> {
        let (products, first) = (&self.campaign().products, &runs[0].1);
        let timing = first.simulation().setup().timing();
        let stretches = outside_gaps(first.exposures(), timing, &self.flight.gaps_s);
        if stretches.is_empty() {
            let skipped =
                |&(target, _): &_| Observation::skipped(target, "all exposures fall in a data gap");
            return Ok(runs.iter().map(skipped).collect());
        }
        let mut followers = Vec::new();
        for (target, run) in runs {
            let follower = Follower::new(run.instrument(), products.cadence_s, &self.stop)?;
            followers.push((
                *target,
                run.simulation().clone().with_shared_attitude(attitude),
                follower,
            ));
        }
        let count = stretches.iter().map(|stretch| stretch.end - stretch.start).sum();
        for stretch in stretches {
            for start in stretch.clone().step_by(ROUND_EXPOSURES) {
                for (_, simulation, follower) in &mut followers {
                    simulation
                        .read(start..stretch.end.min(start + ROUND_EXPOSURES as u64), follower)?;
                }
            }
        }
        let slow =
            runs.iter().filter(|(_, run)| run.has_slow_surveys(count)).map(|(target, _)| *target);
        self.slow_targets.lock().unwrap_or_else(PoisonError::into_inner).extend(slow);
        followers
            .into_iter()
            .map(|(target, _, follower)| follower.finish(target, products))
            .collect()
    }
}

/// The stretches of `exposures` whose cycles touch no gap.
fn outside_gaps(exposures: Range<u64>, timing: &Timing, gaps_s: &[Range<f64>]) -> Vec<Range<u64>> {
    let number = |time_s: f64| (time_s - timing.start_s(0)) / timing.cycle_s();
    let mut stretches = vec![exposures];
    for gap in gaps_s {
        let (first, end) = (number(gap.start).floor() as u64, number(gap.end).ceil() as u64);
        let cut = |all: Range<u64>| [all.start..all.end.min(first), all.start.max(end)..all.end];
        stretches = stretches.into_iter().flat_map(cut).filter(|part| !part.is_empty()).collect();
    }
    stretches
}
