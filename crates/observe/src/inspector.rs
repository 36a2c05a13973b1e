//! A closer look at one target.

use platocam::Pixel;

use crate::aperture::Aperture;
use crate::cut_out::Cutter;
use crate::error::Outcome;
use crate::reduce::Reduced;
use crate::schedule::Schedule;
use crate::scope::Scope;
use crate::vetting::{Vetter, Vetting};

#[derive(Clone, Debug, Default)]
pub(crate) struct Inspector {
    /// The target's place in the list.
    pub place: usize,
    pub cutter: Option<Cutter>,
    /// That of the last exposure, if it is wanted.
    pub vetting: Option<Vetting>,
    /// Whether the target was on the window in that exposure.
    pub has_seen: bool,
    vetter: Option<Vetter>,
    /// The end of the aperture that all is prepared for.
    prepared_until: Option<u64>,
}

impl Inspector {
    pub fn new(place: usize) -> Self {
        Self { place, ..Self::default() }
    }

    /// Has the next exposure prepare anew, as more is wanted.
    pub fn reset(&mut self) {
        self.prepared_until = None;
    }

    /// Gets ready for an exposure with the aperture in force.
    pub fn prepare(&mut self, scope: &Scope, schedule: &mut Schedule) -> Outcome {
        self.has_seen = false;
        if self.prepared_until == Some(schedule.end()) {
            return Ok(());
        }
        if let Some(cutter) = &mut self.cutter {
            cutter.cut_out.mask = schedule.apertures[self.place].counted();
        }
        if self.vetting.is_some() {
            self.vetter = schedule.design(scope, self.place, Vetter::new)?;
        }
        self.prepared_until = Some(schedule.end());
        Ok(())
    }

    /// For the target at `position`, with `sky_e` in a pixel before the flat field.
    pub fn look(&mut self, reduced: &Reduced, aperture: &Aperture, position: Pixel, sky_e: f64) {
        self.has_seen = true;
        if let Some(cutter) = &mut self.cutter {
            cutter.cut(reduced, aperture, sky_e);
        }
        if let Some(vetting) = &mut self.vetting {
            let read = |vetter: &Vetter| vetter.read(reduced, position, sky_e);
            *vetting = self.vetter.as_ref().map(read).unwrap_or_default();
        }
    }
}
