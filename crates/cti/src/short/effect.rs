//! Connects the trap model to frames.
//!
//! For each register the inflow has two halves, each `[species, column]`: the trapped charge before the
//! image's first row, and the part of that after the register's last row which was captured beyond the
//! image. The rest of the latter is what the traps still hold of their charge after the image. So the
//! overscan of a window at the top of the CCD answers to the window's own pixels in every exposure.

use std::ops::Range;

use platocam_core::lanes::{Block, Support};
use platocam_core::ndarray::Axis;
use platocam_core::{Area, Ccd, EffectError, Frame, ImageEffect, Needs, ParameterError, Stage};
use platocam_kernels::math::exp;
use platocam_kernels::vectorise;

use super::lanes::{Lanes, narrow};
use super::model::{MOST_SPECIES, Rates, Sense};
use super::parts::Part;
use super::{CHECK, ShortCti, zeroed};
use crate::input::{around_masked_maps, check_frame};
use crate::sides::{Plane, Side};

impl ShortCti {
    /// The inverse of [`apply`](ImageEffect::apply), on the image and overscan of a frame in electrons.
    /// See [`undo`](Self::undo).
    ///
    /// A window cannot know how the rest of its columns have filled the traps. Give it the
    /// [`inflow`](Frame::inflow) from a [survey](ImageEffect::survey) of a model of those columns;
    /// without one they count as empty.
    pub fn undo_frame(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        self.check(frame)?;
        let inflow_e = std::mem::take(&mut frame.inflow);
        let outcome = around_masked_maps(frame, |frame| {
            Side::all_of(frame).try_for_each(|side| {
                side.turned(std::slice::from_mut(frame), |frames| {
                    self.undo_side(&side, &mut frames[0], &inflow_e)
                })
            })
        });
        frame.inflow = inflow_e;
        Ok(outcome?)
    }

    fn undo_side(
        &mut self,
        side: &Side,
        frame: &mut Frame,
        inflow_e: &[f64],
    ) -> Result<(), ParameterError> {
        let Self { model, buffers, trapped_e } = self;
        let (track, mission_age, width) =
            (side.track(), frame.exposure.mission_age(), side.image.width());
        let part = |area| Part { model, track, area, mission_age };
        let [mut image, mut overscan] = side.planes(frame);
        let mut trapped_e = zeroed(trapped_e, (model.rates.len(), width));
        let inflow_e = side.share_of(inflow_e, 2 * trapped_e.len());
        let (before_e, beyond_e) = inflow_e.split_at(inflow_e.len() / 2);
        trapped_e.iter_mut().zip(before_e).for_each(|(held_e, before_e)| *held_e = *before_e);
        part(side.image).pass(Sense::Back, buffers, image.view_mut(), trapped_e.view_mut())?;
        if side.overscan.is_empty() {
            return Ok(());
        }
        for (mut held_e, rates) in trapped_e.rows_mut().into_iter().zip(&*model.rates) {
            held_e *= rates.kept_share(track.length - side.image.rows().end);
        }
        trapped_e.iter_mut().zip(beyond_e).for_each(|(held_e, beyond_e)| *held_e += beyond_e);
        let first = side.overscan.columns().start - side.image.columns().start;
        trapped_e.slice_axis_inplace(Axis(1), (first..first + side.overscan.width()).into());
        part(side.overscan).pass(Sense::Back, buffers, overscan.view_mut(), trapped_e)
    }

    fn check(&self, frame: &Frame) -> Result<(), EffectError> {
        let ccd = frame.exposure.setup.ccd();
        self.check_radiation_map(ccd)?;
        let half = self.species().len() * frame.maps.image.area().width();
        check_frame(Self::NAME, frame, 2 * half * ccd.layout().register_count())
    }

    fn check_radiation_map(&self, ccd: &Ccd) -> Result<(), EffectError> {
        if let Some((rows, columns)) = self.radiation_map().map(|map| map.shape())
            && (rows, columns) != ccd.area().shape()
        {
            let allowed =
                format!("of the CCD's size, {}×{}", ccd.area().height(), ccd.area().width());
            return Err(CHECK.refuse("radiation map", format!("{rows}×{columns}"), allowed).into());
        }
        Ok(())
    }

    /// Reads one side of frames that all have the same [`geometry`].
    fn read_alike(&mut self, side: &Side, frames: &mut [Frame]) {
        let (model, lanes) = (&self.model, &mut self.buffers.lanes);
        let (image, track) = (side.image, side.track());
        let half = model.rates.len() * image.width();
        let mut kept_shares = [0.0; MOST_SPECIES];
        for (share, rates) in kept_shares.iter_mut().zip(&*model.rates) {
            *share = rates.kept_share(track.length - image.rows().end);
        }
        let places = frames.len() * image.width();
        for first in (0..places).step_by(Lanes::COUNT) {
            lanes.start(model, image.columns(), first..places, |frame| {
                frames[frame].exposure.mission_age()
            });
            lanes.for_trapped(|frame, _, places, lanes| {
                let inflow_e = side.share_of(&frames[frame].inflow, 2 * half);
                narrow(inflow_e.get(places).unwrap_or_default(), lanes);
            });
            lanes.read(model, image.rows(), track, frames, |frame| image_of(side, frame));
            lanes.for_trapped(|frame, species, places, lanes| {
                let inflow_e = side.share_of(&frames[frame].inflow, 2 * half);
                let beyond_e = inflow_e.get(half + places.start..half + places.end);
                for (held_e, beyond_e) in
                    lanes.iter_mut().zip(beyond_e.unwrap_or(&[0.0; Lanes::COUNT]))
                {
                    *held_e = (beyond_e + kept_shares[species] * f64::from(*held_e)) as f32;
                }
            });
            lanes
                .read(model, side.overscan.rows(), track, frames, |frame| overscan_of(side, frame));
        }
    }

    /// Reads one side of a `strip`, and writes the inflow for the image rows at `places`.
    fn survey_side(
        &mut self,
        side: &Side,
        strip: &mut [Frame],
        places: Range<usize>,
        inflow_e: &mut [f64],
    ) {
        let (model, lanes) = (&self.model, &mut self.buffers.lanes);
        let (all, width, track) = (side.image.rows(), side.image.width(), side.track());
        let [start, end] = [places.start, places.end].map(|row| row.clamp(all.start, all.end));
        let age = strip[0].exposure.mission_age();
        let (before_e, beyond_e) = inflow_e.split_at_mut(model.rates.len() * width);
        for first in (0..width).step_by(Lanes::COUNT) {
            lanes.start(model, side.image.columns(), first..width, |_| age);
            lanes.read(model, all.start..start, track, strip, |frame| image_of(side, frame));
            lanes.save_trapped(before_e);
            lanes.read(model, start..end, track, strip, |frame| image_of(side, frame));
            lanes.save_trapped(beyond_e);
            lanes.read(model, end..all.end, track, strip, |frame| image_of(side, frame));
            lanes.for_trapped(|_, species, places, lanes| {
                let kept_share = model.rates[species].kept_share(track.length - end);
                for (charge_e, &at_end_e) in beyond_e[places].iter_mut().zip(&*lanes) {
                    *charge_e = f64::from(at_end_e) - kept_share * *charge_e;
                }
            });
            lanes.read(model, side.overscan.rows(), track, strip, |frame| overscan_of(side, frame));
        }
    }
}

impl Rates {
    /// The share of the trapped charge that outlasts this many rows.
    pub(super) fn kept_share(&self, rows: usize) -> f64 {
        let lifetimes = self.lifetimes * rows as f64;
        if lifetimes < 50.0 { exp(-lifetimes) } else { 0.0 }
    }
}

/// All that decides a frame's sides.
fn geometry(frame: &Frame) -> (Area, Area, &Ccd, usize) {
    let (maps, setup) = (&frame.maps, &frame.exposure.setup);
    (maps.image.area(), maps.overscan.area(), setup.ccd(), setup.overscan_rows())
}

#[inline(always)]
fn image_of<'a>(side: &Side, frame: &'a mut Frame) -> Plane<'a> {
    let [image, _] = side.planes(frame);
    image
}

#[inline(always)]
fn overscan_of<'a>(side: &Side, frame: &'a mut Frame) -> Plane<'a> {
    let [_, overscan] = side.planes(frame);
    overscan
}

impl ImageEffect for ShortCti {
    fn name(&self) -> &str {
        Self::NAME
    }

    fn stage(&self) -> Stage {
        Stage::Transfer
    }

    fn needs(&self) -> Needs {
        Needs::default().with_whole_columns()
    }

    fn lanes(&self) -> Support {
        Support::Lanes
    }

    fn apply_lanes(&mut self, block: &mut Block) -> Result<(), EffectError> {
        self.check_radiation_map(block.setup.ccd())?;
        vectorise!(simd => self.buffers.lanes.read_block(simd, &self.model, block));
        Ok(())
    }

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        self.apply_batch(std::slice::from_mut(frame))
    }

    fn apply_batch(&mut self, frames: &mut [Frame]) -> Result<(), EffectError> {
        frames.iter().try_for_each(|frame| self.check(frame))?;
        for alike in frames.chunk_by_mut(|a, b| geometry(a) == geometry(b)) {
            for side in Side::all_of(&alike[0]) {
                side.turned(alike, |alike| self.read_alike(&side, alike));
            }
        }
        Ok(())
    }

    /// The inflow is the charge in the traps when `rows` arrive, and when the overscan does.
    fn survey(
        &mut self,
        strip: &mut Frame,
        rows: Range<usize>,
        inflow: &mut Vec<f64>,
    ) -> Result<(), EffectError> {
        self.check(strip)?;
        for side in Side::all_of(strip) {
            let (first, half) = (inflow.len(), self.species().len() * side.image.width());
            inflow.resize(first + 2 * half, 0.0);
            let places = side.register.places_of(rows.start..rows.end.max(rows.start));
            side.turned(std::slice::from_mut(strip), |strip| {
                self.survey_side(&side, strip, places, &mut inflow[first..]);
            });
        }
        Ok(())
    }
}
