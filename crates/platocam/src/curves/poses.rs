//! The attitude of each exposure, which all windows of a CCD share.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use platocam_core::lanes::Pose;
use platocam_core::{Frame, Setup, Stage, Timing};
use platocam_kernels::vectorise;

use crate::plan::Plan;
use crate::{Error, Pipeline};

/// Stretches of up to 512 exposures: 8 MB.
const KEPT: usize = 64;

/// The latest attitudes of simulations that have the same effects of [`Stage::Attitude`], so that each is
/// computed once. It keeps those of up to 32,768 exposures, and its clones share them.
#[derive(Clone, Debug, Default)]
pub struct SharedAttitude(Arc<Mutex<VecDeque<Entry>>>);

type Entry = (Stretch, Arc<Vec<Pose>>);

/// All of a setup that an attitude depends on, and some exposures.
#[derive(Clone, Debug, PartialEq)]
struct Stretch {
    exposures: Range<u64>,
    timing: Timing,
    identity: (u64, u32, u32),
}

#[derive(Clone, Debug)]
pub(super) struct Poser {
    effects: Pipeline,
    frame: Frame,
    offsets_rad: [Vec<f64>; 3],
    shared: Option<SharedAttitude>,
}

impl Poser {
    pub fn new(plan: &Plan, shared: Option<SharedAttitude>) -> Self {
        let (effects, frame) =
            (plan.pipeline.stages(..=Stage::Attitude), plan.blank_frame(plan.setup));
        Self { effects, frame, offsets_rad: Default::default(), shared }
    }

    pub fn poses(&mut self, exposures: Range<u64>) -> Result<Arc<Vec<Pose>>, Error> {
        let Some(SharedAttitude(shared)) = self.shared.clone() else {
            return self.compute(exposures);
        };
        let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);
        let setup: Setup = self.frame.exposure.setup;
        let identity = (setup.seed(), setup.camera(), setup.ccd().id());
        let stretch = Stretch { exposures: exposures.clone(), timing: *setup.timing(), identity };
        let known =
            lock().iter().find(|(known, _)| *known == stretch).map(|(_, poses)| poses.clone());
        // One exposure shows whether they come from the same effects.
        if let Some(poses) = known
            && poses[0] == self.pose(exposures.start)?
        {
            return Ok(poses);
        }
        let poses = self.compute(exposures)?;
        let mut latest = lock();
        latest.truncate(KEPT - 1);
        latest.push_front((stretch, poses.clone()));
        Ok(poses)
    }

    fn compute(&mut self, exposures: Range<u64>) -> Result<Arc<Vec<Pose>>, Error> {
        let mut poses = Vec::with_capacity(exposures.clone().count());
        for number in exposures {
            self.point(number)?;
            vectorise!(poses.push(Pose::of(&self.frame, &mut self.offsets_rad)));
        }
        Ok(Arc::new(poses))
    }

    fn pose(&mut self, number: u64) -> Result<Pose, Error> {
        self.point(number)?;
        Ok(Pose::of(&self.frame, &mut self.offsets_rad))
    }

    #[inline]
    fn point(&mut self, number: u64) -> Result<(), Error> {
        self.frame.restart(number);
        self.effects.apply(&mut self.frame)
    }
}
