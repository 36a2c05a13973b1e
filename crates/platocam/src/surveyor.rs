//! Points the camera for a survey, and places the stars of the strip.

use std::collections::BTreeSet;

use platocam_core::nalgebra::{Rotation3, Vector3};
use platocam_core::{Frame, Setup, Source, Stage};

use crate::band::Band;
use crate::judge::Judge;
use crate::plan::Plan;
use crate::replay::{Draft, Outline, Replay, Replayer};
use crate::stars::Selection;
use crate::survey::{Mix, Survey, Surveyor, inflows_of};
use crate::{Error, Pipeline, strip};

/// One thread's copy of the effects for the strips, so that the other copy keeps its caches for the window.
#[derive(Clone, Debug)]
pub(crate) struct Kit {
    pub geometry: Pipeline,
    pixels: Pipeline,
    strip: Frame,
    pointing: Option<Pointing>,
    /// Made when it is first needed, which for most windows is never.
    replayer: Option<Replayer>,
    /// The strip and the exposure that were last turned, and their sources before any effect.
    unplaced: Option<((Setup, u64), Vec<Source>)>,
}

/// The geometry of single stars, which runs through consecutive exposures while that of the strip jumps.
#[derive(Clone, Debug)]
struct Pointing {
    attitude: Pipeline,
    /// The effects that follow, up to the PSF.
    placement: Pipeline,
    frame: Frame,
    /// The exposure whose attitude `frame` has, as long as no other effect has acted on it.
    number: Option<u64>,
}

impl Pointing {
    fn new(plan: &Plan) -> Self {
        Self {
            attitude: plan.pipeline.stages(..=Stage::Attitude),
            placement: plan.pipeline.stages(Stage::Sky..Stage::Photons),
            frame: plan.blank_frame(plan.setup),
            number: None,
        }
    }

    /// Starts the frame as exposure `number`, with its attitude.
    fn point(&mut self, number: u64) -> Result<(), Error> {
        if self.number.take() != Some(number) {
            self.frame.restart(number);
            self.frame.exposure.is_survey = true;
            self.attitude.apply(&mut self.frame)?;
        }
        self.number = Some(number);
        Ok(())
    }

    /// Exposure `number` with only these sources.
    fn place(
        &mut self,
        number: u64,
        sources: impl Iterator<Item = Source>,
    ) -> Result<&mut Frame, Error> {
        self.point(number)?;
        self.number = None;
        self.frame.sources.extend(sources);
        self.placement.apply(&mut self.frame)?;
        // The run makes this exposure, so the PSF may keep as large a cache as it does for the window.
        self.frame.exposure.is_survey = false;
        Ok(&mut self.frame)
    }
}

impl Kit {
    pub fn new(plan: &Plan) -> Self {
        Self {
            geometry: plan.pipeline.stages(..Stage::Photons),
            pixels: plan.pipeline.stages(Stage::Photons..),
            strip: plan.blank_frame(plan.setup),
            pointing: None,
            replayer: None,
            unplaced: None,
        }
    }
}

/// Surveys one band.
pub(crate) struct BandSurveyor<'a> {
    pub plan: &'a Plan,
    pub band: &'a Band,
    pub strip: Setup,
    pub stars: &'a mut Selection,
    pub kit: &'a mut Kit,
}

impl BandSurveyor<'_> {
    fn place_sources(&mut self, number: u64) -> Result<(), Error> {
        let Kit { geometry, strip, .. } = self.kit;
        strip.exposure.setup = self.strip;
        self.stars.place_sources(&self.plan.catalogue, geometry, strip, number, true)
    }

    /// Places the same stars with the camera turned by a fraction of a pixel.
    fn place_turned(&mut self, number: u64, turn_rad: Vector3<f64>) -> Result<(), Error> {
        let key = (self.strip, number);
        if self.kit.unplaced.as_ref().is_none_or(|(known, _)| *known != key) {
            self.place_sources(number)?;
            let stars: BTreeSet<_> = self.kit.strip.sources.iter().map(|it| it.star).collect();
            let sources = stars.into_iter().map(|it| self.plan.catalogue.stars[it].source(it));
            self.kit.unplaced = Some((key, sources.collect()));
        }
        let Kit { geometry, strip, unplaced, .. } = self.kit;
        strip.exposure.setup = self.strip;
        strip.restart(number);
        strip.exposure.is_survey = true;
        strip.sources.extend(unplaced.iter().flat_map(|(_, sources)| sources));
        strip.attitude.add_drift(|_, angles_rad| {
            for (steps_rad, &turn_rad) in angles_rad.into_iter().zip(&turn_rad) {
                steps_rad.fill(turn_rad);
            }
        });
        geometry.apply(strip)
    }
}

impl Surveyor for BandSurveyor<'_> {
    fn survey(
        &mut self,
        number: u64,
        turn_rad: Option<Vector3<f64>>,
        replay: Option<&Replay>,
        guess: Option<&Mix>,
    ) -> Result<Survey, Error> {
        match turn_rad {
            Some(turn_rad) => self.place_turned(number, turn_rad)?,
            None => self.place_sources(number)?,
        }
        let Kit { pixels, strip, replayer, .. } = self.kit;
        let (guess, recorder) = match replay {
            None => (guess.map(inflows_of), None),
            Some(replay) => {
                let replayer = replayer.get_or_insert_with(|| Replayer::new(pixels));
                let guess = guess.map(|mix| replayer.guess(self.band, replay, strip, mix));
                (guess.transpose()?.flatten(), Some(replayer.recorder(self.band, replay, strip)?))
            }
        };
        let judge = Judge::new(self.band, guess.as_deref(), self.plan.survey);
        self.plan.count_survey();
        strip::survey(self.band, pixels, strip, judge, recorder)
    }

    fn camera(&mut self, number: u64) -> Result<Rotation3<f64>, Error> {
        let pointing = self.kit.pointing.get_or_insert_with(|| Pointing::new(self.plan));
        pointing.point(number)?;
        Ok(pointing.frame.attitude.mean_camera())
    }

    fn plan_replay(
        &mut self,
        number: u64,
        turns_rad: &[Vector3<f64>],
    ) -> Result<Option<Replay>, Error> {
        let Some(mut outline) = Outline::new(self.band, &self.kit.pixels, self.plan.survey) else {
            return Ok(None);
        };
        for &turn_rad in turns_rad {
            self.place_turned(number, turn_rad)?;
            self.plan.count_survey();
            outline.add(&mut self.kit.pixels, &mut self.kit.strip)?;
        }
        Ok(Some(outline.into_replay()))
    }

    fn draft(&mut self, number: u64, replay: &Replay, mix: &Mix) -> Result<Option<Draft>, Error> {
        let Kit { pixels, pointing, replayer, .. } = self.kit;
        let sources = replay.stars().iter().map(|&it| self.plan.catalogue.stars[it].source(it));
        let frame =
            pointing.get_or_insert_with(|| Pointing::new(self.plan)).place(number, sources)?;
        replayer.get_or_insert_with(|| Replayer::new(pixels)).draft(self.band, replay, frame, mix)
    }

    fn finish(&mut self, drafts: &mut [Draft]) {
        if let Some(replayer) = &mut self.kit.replayer {
            replayer.finish(self.band, drafts);
        }
    }
}
