//! One task: the light curves of a batch of targets in one camera and quarter.

use std::ops::Range;
use std::sync::PoisonError;

use platocam::{Area, SharedAttitude, Sight, Timing};
use platocam_config::keys::{observing_parameters as observing, sub_field};
use platocam_config::{Changes, Run, Settings};
use platocam_formats::campaign::{Folder, Observation};

use crate::measure::Follower;
use crate::pixels::Stacker;
use crate::plan::Task;
use crate::sight::{imagette, on_ccd, with_room_for_trails};
use crate::targets::{Target, direction};
use crate::{Outcome, Plan};

/// So many targets are followed at a time.
const COMPANY: usize = 32;
/// Half of what a [`SharedAttitude`] keeps, as each review of the masks takes a place in it too.
const ROUND_EXPOSURES: usize = 16_384;

/// One camera in one quarter.
pub(crate) struct Station {
    pub settings: Settings,
    systematics: Changes,
    sight: Sight,
}

impl Station {
    /// The CCD and the imagette of a target, or why there is none.
    pub fn imagette(&self, target: &Target) -> Result<(usize, Area), String> {
        let settings = &self.settings;
        let start_s =
            settings.get(observing::BEGIN_EXPOSURE_NR) as f64 * settings.get(observing::CYCLE_TIME);
        let shape = (settings.get(sub_field::NUM_ROWS), settings.get(sub_field::NUM_COLUMNS));
        imagette(&self.sight, &direction(target.star()), start_s, shape)
    }

    /// A run without stars on one CCD, from which to make those of its imagettes.
    pub fn on_ccd(&self, ccd: usize) -> Outcome<Run> {
        on_ccd(&self.settings, ccd)?.with_changes(self.systematics.clone())
    }
}

impl Plan {
    pub(crate) fn station(&self, task: &Task) -> Outcome<Station> {
        let mut settings = self.flight.settings(task.variant, task.quarter, task.camera)?;
        let sight = settings.sight()?;
        let systematics = self.flight.add_series(&mut settings, task.camera)?;
        Ok(Station { settings, systematics, sight })
    }

    /// The run of a `target` on the CCD of `base`, in this `window` or a larger one.
    pub(crate) fn run_of(
        &self,
        task: &Task,
        base: &Run,
        target: usize,
        window: Area,
    ) -> Outcome<Run> {
        let stars = self.targets[target].stars_seen_by(task.camera)?;
        with_room_for_trails(window, |window| {
            let signals = self.signals.of(&self.targets[target], task.variant, base.settings())?;
            base.for_window(window, stars.clone(), vec![0], signals)?
                .with_changes(self.changes.clone())
        })
    }

    /// Any imagettes go straight into the `folder`.
    pub(crate) fn observe(&self, task: &Task, folder: &Folder) -> Outcome<Vec<Observation>> {
        let station = self.station(task)?;
        let (mut observations, mut windows) = (Vec::new(), [const { Vec::new() }; 4]);
        for target in task.targets.clone() {
            match station.imagette(&self.targets[target]) {
                Ok((ccd, window)) => windows[ccd - 1].push((target, window)),
                Err(why) => observations.push(Observation::skipped(target, &why)),
            }
        }
        // One CCD at a time, as its fixed patterns take about 100 MB.
        for (ccd, windows) in (1..).zip(windows).filter(|(_, windows)| !windows.is_empty()) {
            let (base, attitude) = (station.on_ccd(ccd)?, SharedAttitude::default());
            for company in windows.chunks(COMPANY) {
                let runs = company.iter().map(|&(target, window)| {
                    Ok((target, self.run_of(task, &base, target, window)?))
                });
                let runs = runs.collect::<Outcome<Vec<_>>>()?;
                observations.extend(self.measure((task, folder), &runs, &attitude)?);
            }
        }
        Ok(observations)
    }

    fn follower(
        &self,
        (task, folder): (&Task, &Folder),
        target: usize,
        run: &Run,
    ) -> Outcome<Follower<'_>> {
        let products = &self.campaign().products;
        let mut follower = Follower::new(run.instrument(), 0, products.cadence_s, &self.stop)?;
        if products.has_vetting {
            follower = follower.with_vetting(run)?;
        }
        if products.has_imagettes {
            let (stem, Task { camera, quarter, .. }) = (self.stem(task.variant, target), task);
            let path = folder.path().join(format!("cameras/{stem}/{camera}_Q{quarter}_tpf.fits"));
            let subject = self.subject_in(task, target, run.settings().epoch_jd());
            let window = run.simulation().setup().window();
            follower = follower.with_pixels(Stacker::create(&path, subject, run, 0, window)?)?;
        }
        Ok(follower)
    }

    /// Follows some targets on one CCD. They take turns in each round of exposures, and share its attitude.
    fn measure(
        &self,
        place: (&Task, &Folder),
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
            let follower = self.follower(place, *target, run)?;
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
            .map(|(target, _, follower)| follower.finish(target, products.level_jumps))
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
