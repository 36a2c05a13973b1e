//! What a user should know of a run's surveys.

use std::ops::Range;

use platocam::Simulation;

use crate::Run;
use crate::keys::platocam::{SURVEY_INTERVAL, SURVEY_TOLERANCE};
use crate::settings::Settings;

/// With more surveys than this, and more than one in so many exposures, they have taken most of the time.
const MANY_SURVEYS: u64 = 200;
const FEW_EXPOSURES: u64 = 16;

impl Run {
    /// Whether surveys have taken most of the time of the `count` exposures that its simulation has made, although
    /// `Platocam/SurveyInterval` does not ask for so many.
    pub fn has_slow_surveys(&self, count: u64) -> bool {
        are_slow(self.simulation(), self.settings(), count)
    }
}

fn are_slow(simulation: &Simulation, settings: &Settings, count: u64) -> bool {
    let are_asked_for = settings.get(SURVEY_INTERVAL) as u64 <= 2 * FEW_EXPOSURES;
    simulation.survey_report().count > MANY_SURVEYS.max(count / FEW_EXPOSURES) && !are_asked_for
}

/// Notices for a `simulation` that has made `exposures`.
pub(super) fn survey_notices(
    simulation: &Simulation,
    settings: &Settings,
    exposures: &Range<u64>,
) -> Vec<String> {
    let count = exposures.end - exposures.start;
    if !are_slow(simulation, settings, count) {
        return Vec::new();
    }
    vec![format!(
        "this run was slow, as its {count} exposures took {} surveys of the window's whole columns: a \
         bright star in them changes or moves too fast to be interpolated. Raise {} (now {}), or move \
         the window off its columns",
        simulation.survey_report().count,
        SURVEY_TOLERANCE.path(),
        settings.get(SURVEY_TOLERANCE),
    )]
}
