//! All that is fixed while an instrument's targets are measured.

use std::fmt;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use platocam::{Frame, Pipeline, Simulation};

use crate::error::Outcome;
use crate::knowledge::Knowledge;
use crate::options::Photometry;

type EffectsDuring = dyn Fn(Range<u64>) -> Outcome<Pipeline> + Send + Sync;

/// The effects for times that a simulation's own do not cover.
#[derive(Clone)]
pub(crate) struct Beyond {
    pub covered_s: RangeInclusive<f64>,
    pub effects: Arc<EffectsDuring>,
}

impl fmt::Debug for Beyond {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "other effects beyond {:?} s", self.covered_s)
    }
}

#[derive(Debug)]
pub(crate) struct Scope {
    pub simulation: Simulation,
    pub beyond: Option<Beyond>,
    pub knowledge: Knowledge,
    pub options: Photometry,
    /// The targets' indices in the catalogue.
    pub targets: Arc<[usize]>,
    /// Each of those with its place in the list, sorted.
    places: Vec<(usize, usize)>,
}

impl Scope {
    pub fn new(
        simulation: Simulation,
        beyond: Option<Beyond>,
        knowledge: Knowledge,
        options: Photometry,
        targets: Arc<[usize]>,
    ) -> Self {
        let mut places: Vec<_> = targets.iter().copied().zip(0..).collect();
        places.sort_unstable();
        Self { simulation, beyond, knowledge, options, targets, places }
    }

    /// The place in the list of the target whose direct image `source` is.
    pub fn place_of(&self, source: &platocam::Source) -> Option<usize> {
        let found = self.places.binary_search_by_key(&source.star, |&(star, _)| star).ok();
        found.filter(|_| source.kind == platocam::SourceKind::Star).map(|it| self.places[it].1)
    }

    /// The effects for these exposures, which need not be among those that are simulated.
    pub fn effects_during(&self, exposures: Range<u64>) -> Outcome<Pipeline> {
        match &self.beyond {
            Some(beyond) => (beyond.effects)(exposures),
            None => Ok(self.simulation.pipeline().clone()),
        }
    }

    /// The attitude and the sources of any exposure.
    pub fn sources(&self, number: u64) -> Outcome<Frame> {
        let (setup, stars) = (*self.simulation.setup(), self.simulation.stars());
        let ends_s = [number, number + 1].map(|it| setup.timing().start_s(it));
        let covers = |beyond: &Beyond| ends_s.iter().all(|end_s| beyond.covered_s.contains(end_s));
        if self.beyond.as_ref().is_none_or(covers) {
            return Ok(self.simulation.sources(number)?);
        }
        let effects = self.effects_during(number..number + 1)?;
        Ok(Simulation::new(effects, setup, stars.clone())?.sources(number)?)
    }
}
