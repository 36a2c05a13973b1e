use std::ops::Range;
use std::sync::Arc;

use platocam_core::{Area, Frame, ImageEffect, MapKind, Stage};

use crate::faint::FaintStars;
use crate::plan::Plan;
use crate::stars::Selection;
use crate::survey::{Course, Stretch};
use crate::surveyor::{BandSurveyor, Kit};
use crate::{Error, Pipeline};

/// One thread's copy of the effects, which makes the frames of any band.
#[derive(Clone, Debug)]
pub(crate) struct Imager {
    plan: Arc<Plan>,
    effects: Effects,
    survey_kit: Option<Kit>,
    bands: Vec<BandState>,
    frames: Vec<Frame>,
    faint_stars: Option<FaintStars>,
    /// Whether stars that were drawn as a backdrop must be among a frame's sources all the same.
    has_all_sources: bool,
    /// Whether the left and the right bias map are made.
    has_bias_maps: [bool; 2],
    /// The latest band, and an imager for each of its mirrors.
    mirrors: Option<(usize, Vec<Imager>)>,
}

#[derive(Clone, Debug)]
struct Effects {
    geometry: Pipeline,
    pixels: Pipeline,
}

#[derive(Clone, Debug)]
struct BandState {
    window_stars: Selection,
    strip_stars: Selection,
    course: Option<Course>,
    /// The stretches that cover the latest batch.
    stretches: Vec<Stretch>,
}

impl Effects {
    fn of(pipeline: &Pipeline) -> Self {
        Self {
            geometry: pipeline.stages(..Stage::Photons),
            pixels: pipeline.stages(Stage::Photons..),
        }
    }
}

impl Imager {
    pub fn new(plan: Arc<Plan>) -> Self {
        let reach_px = plan.pipeline.needs().source_reach_px();
        let all_rows = plan.setup.ccd().area().rows();
        let bands = plan.bands.iter().map(|band| BandState {
            window_stars: Selection::new(band.extents[0].image, reach_px),
            strip_stars: Selection::new(
                band.extents[0].with_rows(all_rows.clone()).image,
                reach_px,
            ),
            course: None,
            stretches: Vec::new(),
        });
        Self {
            effects: Effects::of(&plan.pipeline),
            survey_kit: None,
            bands: bands.collect(),
            frames: Vec::new(),
            faint_stars: FaintStars::new(&plan),
            has_all_sources: true,
            has_bias_maps: [true; 2],
            mirrors: None,
            plan,
        }
    }

    /// Leaves empty the bias maps that nobody `reads`.
    pub fn for_reader(self, reads: impl Fn(MapKind) -> bool) -> Self {
        Self { has_bias_maps: [MapKind::BiasLeft, MapKind::BiasRight].map(reads), ..self }
    }

    /// Whether the sources of a frame must be complete; they are unless set.
    pub fn with_all_sources(self, has_all_sources: bool) -> Self {
        Self { has_all_sources, ..self }
    }

    /// Puts `effect` in the place of the plan's last effect of the attitude, which has the same name, seed and
    /// needs. The plan has no mirrors.
    pub fn replace_last_of_attitude(&mut self, effect: &dyn ImageEffect) {
        let kit = self.survey_kit.get_or_insert_with(|| Kit::new(&self.plan));
        for geometry in [&mut self.effects.geometry, &mut kit.geometry] {
            let last = geometry.effects.iter_mut().rfind(|it| it.stage() == Stage::Attitude);
            last.expect("the plan is steered").effect = effect.box_clone();
        }
    }

    /// The finished frames of one band for a few exposures.
    pub fn expose(&mut self, band: usize, exposures: Range<u64>) -> Result<&mut [Frame], Error> {
        self.survey(band, exposures.clone())?;
        self.mirrors.take_if(|(latest, _)| *latest != band);
        let (_, mirror_imagers) = self.mirrors.get_or_insert_with(|| {
            let mirrors = self.plan.bands[band].mirrors.iter();
            (band, mirrors.map(|mirror| Imager::new(mirror.plan.clone())).collect())
        });
        let (state, band) = (&mut self.bands[band], &self.plan.bands[band]);
        let count = (exposures.end - exposures.start) as usize;
        if self.frames.len() < count {
            self.frames.resize(count, self.plan.blank_frame(band.setup));
        }
        let (frames, Effects { geometry, pixels }) = (&mut self.frames[..count], &mut self.effects);
        let (catalogue, stars) = (&self.plan.catalogue, &mut state.window_stars);
        // The frames that lack the sources of their faint stars, and must get them.
        let mut incomplete = Vec::new();
        for (place, (frame, number)) in frames.iter_mut().zip(exposures.clone()).enumerate() {
            frame.exposure.setup = band.setup;
            frame.reset_maps(band.extents[0]);
            if let Some(faint_stars) = &mut self.faint_stars
                && faint_stars.draw(&self.plan, stars, geometry, frame, number)?
            {
                incomplete.extend(self.has_all_sources.then_some((place, number)));
            } else {
                stars.place_sources(catalogue, geometry, frame, number, false)?;
            }
            let bias_maps = [&mut frame.maps.bias_left, &mut frame.maps.bias_right];
            for (map, _) in bias_maps.into_iter().zip(self.has_bias_maps).filter(|(_, has)| !has) {
                map.reset(Area::default());
            }
        }
        for (index, effect) in pixels.effects.iter_mut().enumerate() {
            let has_inflow = state.stretches.first().is_some_and(|stretch| stretch.reaches(index));
            if has_inflow {
                for frame in frames.iter_mut() {
                    let number = frame.exposure.number;
                    let stretch = state.stretches.iter().find(|s| s.exposures.contains(&number));
                    stretch.expect("surveyed above").interpolate(index, number, &mut frame.inflow);
                }
            }
            let mirrors = band.mirrors.iter().zip(mirror_imagers.iter_mut());
            for (_, imager) in mirrors.filter(|(mirror, _)| mirror.effect == index) {
                for (frame, mirror) in frames.iter_mut().zip(imager.expose(0, exposures.clone())?) {
                    frame.mirrors.push(std::mem::take(&mut mirror.maps));
                }
            }
            effect.apply_batch(frames).map_err(|cause| Error::of_effect(effect.name(), cause))?;
            // Only frames whose first effect is the PSF are incomplete, so it has drawn the rest by now.
            while let Some((place, number)) = incomplete.pop() {
                stars.place_sources(catalogue, geometry, &mut frames[place], number, false)?;
            }
            // The mirrors get their memory back.
            let mirrors = band.mirrors.iter().zip(mirror_imagers.iter_mut()).rev();
            for (_, imager) in mirrors.filter(|(mirror, _)| mirror.effect == index) {
                for (frame, mirror) in frames.iter_mut().zip(&mut imager.frames) {
                    mirror.maps = frame.mirrors.pop().unwrap_or_default();
                }
            }
            if has_inflow {
                frames.iter_mut().for_each(|frame| frame.inflow.clear());
            }
            if band.extents[index + 1] != band.extents[index] {
                frames.iter_mut().for_each(|frame| frame.maps.crop(band.extents[index + 1]));
            }
        }
        frames.iter_mut().for_each(|frame| frame.origin = self.plan.origin);
        Ok(frames)
    }

    /// The stretches that cover `exposures`; none if the band is not surveyed.
    pub fn stretches(&mut self, band: usize, exposures: Range<u64>) -> Result<&[Stretch], Error> {
        self.survey(band, exposures)?;
        Ok(&self.bands[band].stretches)
    }

    /// Finds the stretches that cover `exposures`.
    fn survey(&mut self, band: usize, exposures: Range<u64>) -> Result<(), Error> {
        let Self { plan, survey_kit, bands, .. } = self;
        let (BandState { strip_stars, course, stretches, .. }, band) =
            (&mut bands[band], &plan.bands[band]);
        let Some(strip) = band.strip else { return Ok(()) };
        let kit = survey_kit.get_or_insert_with(|| Kit::new(plan));
        let surveyor = &mut BandSurveyor { plan, band, strip, stars: strip_stars, kit };
        stretches.retain(|stretch| stretch.exposures.contains(&exposures.start));
        let mut number = stretches.first().map_or(exposures.start, |known| known.exposures.end);
        while number < exposures.end {
            let course = match course {
                Some(course) if course.holds(number) => course,
                _ => course.insert(band.surveys.course(number, plan.survey, surveyor)?),
            };
            course.add_stretches(number..exposures.end, surveyor, stretches)?;
            number = stretches.last().expect("one was added").exposures.end;
        }
        Ok(())
    }
}
