//! Turns interpolated records into the inflows of one exposure.

use platocam_core::{Area, Attitude, Frame, ImageEffect, Map, Stage};

use super::light::{Light, add};
use super::record::Records;
use super::{Recorder, Replay, Roles, Trail, common};
use crate::band::Band;
use crate::cti::ShortCti;
use crate::strip::values_in;
use crate::survey::{Mix, inflows_of};
use crate::{Error, Pipeline};

/// The inflows of one exposure, of which that of the traps may be still to come.
pub(crate) struct Draft {
    pub inflows: Vec<Vec<f64>>,
    /// The runs that are to go through the traps, with what those hold before each as its inflow.
    runs: Vec<Frame>,
}

impl Draft {
    pub fn finished(inflows: Vec<Vec<f64>>) -> Self {
        Self { inflows, runs: Vec::new() }
    }
}

/// One thread's copy of the effects for replays.
#[derive(Clone, Debug)]
pub(crate) struct Replayer {
    pixels: Pipeline,
    /// The effects that turn sources into expected electrons. Each patch has its own, whose caches fit its area.
    lights: Vec<Pipeline>,
    /// With its place among the `pixels`.
    cti: Option<(usize, ShortCti)>,
}

impl Replayer {
    /// From the effects that work on the maps.
    pub fn new(pixels: &Pipeline) -> Self {
        let cti = Roles::of(pixels).and_then(|roles| roles.traps.zip(roles.cti(pixels)));
        Self { pixels: pixels.clone(), lights: Vec::new(), cti }
    }

    /// The inflows that `mix` gives in the exposure of a `strip`, whose sources are placed.
    pub fn guess(
        &mut self,
        band: &Band,
        replay: &Replay,
        strip: &Frame,
        mix: &Mix,
    ) -> Result<Option<Vec<Vec<f64>>>, Error> {
        let mut draft = self.draft(band, replay, &mut with_stars(band, replay, strip), mix)?;
        self.finish(band, draft.as_mut_slice());
        Ok(draft.map(|draft| draft.inflows))
    }

    /// A recorder for the survey of a `strip`, whose sources are placed.
    pub fn recorder<'a>(
        &'a mut self,
        band: &Band,
        replay: &'a Replay,
        strip: &Frame,
    ) -> Result<Recorder<'a>, Error> {
        let light = self.light(band, replay, &mut with_stars(band, replay, strip))?;
        Ok(Recorder::new(replay, light, self.cti.as_mut().map(|(_, cti)| cti)))
    }

    /// Replays the exposure of `frame`, in which the replay's stars are placed, up to the traps. The result is
    /// `None` if a trail has outgrown its rows, there or in a survey of the `mix`.
    pub fn draft(
        &mut self,
        band: &Band,
        replay: &Replay,
        frame: &mut Frame,
        mix: &Mix,
    ) -> Result<Option<Draft>, Error> {
        let Some(records) = Records::of(mix) else { return Ok(None) };
        let (light, mut draft) =
            (self.light(band, replay, frame)?, Draft::finished(inflows_of(mix)));
        for (effect, of_light) in light.inflows.iter().enumerate().filter(|(_, it)| !it.is_empty())
        {
            records.add(&mut draft.inflows[effect], |it| &it.less_light[effect]);
            add(&mut draft.inflows[effect], 1.0, of_light);
        }
        if let Some(traps) = replay.roles.traps {
            let columns = band.extents[traps].image.columns();
            for (index, rows) in replay.runs.iter().enumerate() {
                let mut run =
                    with_image(frame, light.map(Area::new(rows.clone(), columns.clone())));
                records.add(run.maps.image.values_mut(), |it| &it.runs_e[index]);
                run.inflow.resize(draft.inflows[traps].len() / 2, 0.0);
                records.add(&mut run.inflow, |it| &it.trapped_e[index]);
                draft.runs.push(run);
            }
        }
        draft.inflows[replay.roles.blooming].fill(0.0);
        for (index, trail) in replay.trails.iter().enumerate() {
            let mut part = with_image(frame, light.map(trail.area));
            records.add(part.maps.image.values_mut(), |it| &it.trails_e[index]);
            if !self.bloom(band, replay, trail, part, &mut draft)? {
                return Ok(None);
            }
        }
        Ok(Some(draft))
    }

    /// Takes the `drafts` that are not finished through the traps.
    pub fn finish(&mut self, band: &Band, drafts: &mut [Draft]) {
        let Some((traps, cti)) = &mut self.cti else { return };
        let open = drafts.iter_mut().filter(|draft| !draft.runs.is_empty());
        let (mut runs, inflows): (Vec<_>, Vec<_>) =
            open.map(|Draft { inflows, runs }| (&mut runs[..], &mut inflows[*traps])).unzip();
        let found = cti.survey_from(&mut runs, band.extents[*traps].image.rows());
        for (inflow, found) in inflows.into_iter().zip(found.expect("the runs are a survey's")) {
            *inflow = found;
        }
    }

    fn light(&mut self, band: &Band, replay: &Replay, frame: &mut Frame) -> Result<Light, Error> {
        if self.lights.len() < replay.patches.len() {
            self.lights.resize(replay.patches.len(), self.pixels.stages(..Stage::Counting));
        }
        Light::of(band, &replay.patches, &mut self.lights, frame)
    }

    /// Blooms the `part` that has the area of `trail`, and adds the result to `draft`. Returns whether the trail
    /// has kept to its rows.
    fn bloom(
        &mut self,
        band: &Band,
        replay: &Replay,
        trail: &Trail,
        mut part: Frame,
        draft: &mut Draft,
    ) -> Result<bool, Error> {
        let roles = replay.roles;
        let (blooming, mut flood_e) = (&mut self.pixels.effects[roles.blooming], Vec::new());
        let outcome =
            blooming.survey(&mut part, band.extents[roles.blooming].image.rows(), &mut flood_e);
        outcome.map_err(|cause| Error::of_effect(blooming.name(), cause))?;
        let rims = [0..trail.rows.start, trail.rows.end..usize::MAX];
        if rims.into_iter().any(|rows| roles.is_full(&part.maps.image, rows)) {
            return Ok(false);
        }
        add(&mut draft.inflows[roles.blooming], 1.0, &flood_e);
        let bloomed_e = std::mem::take(&mut part.maps.image);
        for run in &mut draft.runs {
            let run_e = &mut run.maps.image;
            let felt = Area::new(common(&run_e.area().rows(), &trail.felt), run_e.area().columns());
            if felt.is_empty() {
                continue;
            }
            let needed = felt.grown(replay.margin_rows, usize::MAX, trail.area);
            part.exposure.setup = band.setup.with_window(felt)?;
            part.maps.image.reset(needed);
            part.maps.image.values_mut().copy_from_slice(values_in(&bloomed_e, needed.rows()));
            for effect in &mut self.pixels.effects[roles.between()] {
                effect.apply(&mut part).map_err(|cause| Error::of_effect(effect.name(), cause))?;
            }
            run_e.part_mut(felt).assign(&part.maps.image.part(felt));
        }
        Ok(true)
    }
}

/// The exposure of `strip` with only the stars of `replay`, and no pixels.
fn with_stars(band: &Band, replay: &Replay, strip: &Frame) -> Frame {
    let mut frame = with_image(strip, Map::default());
    (frame.exposure.setup, frame.attitude) = (band.setup, strip.attitude.clone());
    frame.sources.extend(strip.sources.iter().filter(|it| replay.stars.contains(&it.star)));
    frame
}

/// The exposure of `frame` with only this `image`.
fn with_image(frame: &Frame, image: Map) -> Frame {
    let mut part =
        Frame::without_maps(frame.exposure.setup, frame.exposure.number, Attitude::default());
    (part.exposure, part.optics, part.maps.image) = (frame.exposure, frame.optics, image);
    part
}
