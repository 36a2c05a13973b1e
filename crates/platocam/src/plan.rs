//! What all threads of a simulation share.

use std::sync::{Arc, Mutex, PoisonError};

use platocam_core::{Attitude, Frame, ImageEffect, Origin, Setup, Stage, Star};

use crate::band::Band;
use crate::faint::LatestInterval;
use crate::stars::Catalogue;
use crate::survey::{Policy, SurveyReport};
use crate::{Error, Pipeline};

#[derive(Debug)]
pub(crate) struct Plan {
    pub pipeline: Pipeline,
    pub setup: Setup,
    pub catalogue: Arc<Catalogue>,
    pub bands: Vec<Band>,
    pub faint_stars: LatestInterval,
    pub survey: Policy,
    pub origin: Origin,
    pub time_steps: Attitude,
    /// The mirrors share it.
    report: Arc<Mutex<SurveyReport>>,
}

/// A window that another output reads at the same time as a band.
#[derive(Debug)]
pub(crate) struct Mirror {
    /// Which of the effects that work on the maps needs it.
    pub effect: usize,
    /// Makes it with all effects before that one.
    pub plan: Arc<Plan>,
}

impl Plan {
    pub fn new(
        pipeline: Pipeline,
        setup: Setup,
        stars: Arc<[Star]>,
        survey: Policy,
        origin: Origin,
    ) -> Result<Arc<Self>, Error> {
        let exposure_s = setup.timing().exposure_s();
        let step_s = pipeline.needs().time_step_s().unwrap_or(exposure_s);
        let plan = Self {
            time_steps: Attitude::in_steps(exposure_s, step_s)?,
            bands: Band::cut(setup, &pipeline.stages(Stage::Photons..))?,
            catalogue: Arc::new(Catalogue::new(stars)),
            faint_stars: LatestInterval::default(),
            pipeline,
            setup,
            survey,
            origin,
            report: Arc::default(),
        };
        plan.with_mirrors()
    }

    pub fn blank_frame(&self, setup: Setup) -> Frame {
        Frame::without_maps(setup, 0, self.time_steps.clone())
    }

    pub fn count_survey(&self) {
        self.report.lock().unwrap_or_else(PoisonError::into_inner).count += 1;
    }

    pub fn report(&self) -> SurveyReport {
        *self.report.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn with_mirrors(mut self) -> Result<Arc<Self>, Error> {
        for band in 0..self.bands.len() {
            self.bands[band].mirrors = self.mirrors_of(&self.bands[band])?;
        }
        Ok(Arc::new(self))
    }

    fn mirrors_of(&self, band: &Band) -> Result<Vec<Mirror>, Error> {
        let effects = &self.pipeline.effects;
        let first = effects.partition_point(|effect| !effect.stage().works_on_maps());
        let mut mirrors = Vec::new();
        for (index, effect) in effects[first..].iter().enumerate() {
            if !effect.needs().other_outputs() {
                continue;
            }
            for window in band.extents[index].mirrors(self.setup.ccd()) {
                let pipeline = Pipeline { effects: effects[..first + index].to_vec() };
                let setup = self.setup.with_window(window)?.with_bias_maps(0, 0)?;
                let plan = Self {
                    bands: vec![Band::new(setup, &pipeline.stages(Stage::Photons..))?],
                    catalogue: self.catalogue.clone(),
                    faint_stars: LatestInterval::default(),
                    time_steps: self.time_steps.clone(),
                    report: self.report.clone(),
                    pipeline,
                    setup,
                    ..*self
                };
                mirrors.push(Mirror { effect: index, plan: plan.with_mirrors()? });
            }
        }
        Ok(mirrors)
    }
}
