//! Connects the trap model to frames.
//!
//! The inflow has two halves, each `[species, column]`: the trapped charge before the image's first
//! row, and the part of that after the CCD's last row which was captured above the image. The rest of
//! the latter is what the traps still hold of their charge after the image. So the overscan of a
//! window at the top of the CCD answers to the window's own pixels in every exposure.

use std::ops::Range;

use platocam_core::{Area, EffectError, Frame, ImageEffect, Map, Needs, Stage};
use platocam_kernels::math::exp;

use super::lanes::{Lanes, Plane, narrow};
use super::{CHECK, MOST_SPECIES, Rates, ShortCti};
use crate::input::check_frame;

impl ShortCti {
    fn check(&self, frame: &Frame) -> Result<(), EffectError> {
        let ccd = frame.exposure.setup.ccd().area();
        if let Some((rows, columns)) = self.model.radiation.as_ref().map(|map| map.shape())
            && (rows, columns) != ccd.shape()
        {
            let allowed = format!("of the CCD's size, {}×{}", ccd.height(), ccd.width());
            return Err(CHECK.refuse("radiation map", format!("{rows}×{columns}"), allowed).into());
        }
        check_frame(Self::NAME, frame, 2 * self.species().len() * frame.maps.image.area().width())
    }

    /// Reads frames that all have the same [`geometry`].
    fn read_alike(&mut self, frames: &mut [Frame]) {
        let Self { model, lanes } = self;
        let (image, overscan, ccd_rows) = geometry(&frames[0]);
        let (width, half) = (image.width(), model.species.len() * image.width());
        let mut kept_shares = [0.0; MOST_SPECIES];
        for (share, rates) in kept_shares.iter_mut().zip(&*model.rates) {
            *share = rates.kept_share(ccd_rows.saturating_sub(image.rows().end));
        }
        let places = frames.len() * width;
        for first in (0..places).step_by(Lanes::COUNT) {
            lanes.start(model, image.columns(), first..places, |frame| {
                frames[frame].exposure.mission_age()
            });
            lanes.for_trapped(|frame, _, places, lanes| {
                narrow(frames[frame].inflow.get(places).unwrap_or_default(), lanes);
            });
            lanes.read(model, image.rows(), ccd_rows, frames, image_of);
            lanes.for_trapped(|frame, species, places, lanes| {
                let above_e = frames[frame].inflow.get(half + places.start..half + places.end);
                for (held_e, above_e) in
                    lanes.iter_mut().zip(above_e.unwrap_or(&[0.0; Lanes::COUNT]))
                {
                    *held_e = (above_e + kept_shares[species] * f64::from(*held_e)) as f32;
                }
            });
            lanes.read(model, overscan.rows(), ccd_rows, frames, overscan_of);
        }
    }
}

impl Rates {
    /// The share of the trapped charge that outlasts this many rows.
    fn kept_share(&self, rows: usize) -> f64 {
        let lifetimes = self.lifetimes * rows as f64;
        if lifetimes < 50.0 { exp(-lifetimes) } else { 0.0 }
    }
}

/// The areas of image and overscan, and the number of CCD rows.
fn geometry(frame: &Frame) -> (Area, Area, usize) {
    (
        frame.maps.image.area(),
        frame.maps.overscan.area(),
        frame.exposure.setup.ccd().area().height(),
    )
}

fn plane_of(map: &mut Map) -> Plane<'_> {
    Plane { area: map.area(), values: map.values_mut() }
}

fn image_of(frame: &mut Frame) -> Plane<'_> {
    plane_of(&mut frame.maps.image)
}

fn overscan_of(frame: &mut Frame) -> Plane<'_> {
    plane_of(&mut frame.maps.overscan)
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

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        self.apply_batch(std::slice::from_mut(frame))
    }

    fn apply_batch(&mut self, frames: &mut [Frame]) -> Result<(), EffectError> {
        frames.iter().try_for_each(|frame| self.check(frame))?;
        for alike in frames.chunk_by_mut(|a, b| geometry(a) == geometry(b)) {
            self.read_alike(alike);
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
        let Self { model, lanes } = self;
        let ((image, overscan, ccd_rows), age) = (geometry(strip), strip.exposure.mission_age());
        let all = image.rows();
        let [start, end] =
            [rows.start, rows.end.max(rows.start)].map(|row| row.clamp(all.start, all.end));
        let (width, strip) = (image.width(), std::slice::from_mut(strip));
        inflow.resize(2 * model.species.len() * width, 0.0);
        let (before_e, above_e) = inflow.split_at_mut(model.species.len() * width);
        for first in (0..width).step_by(Lanes::COUNT) {
            lanes.start(model, image.columns(), first..width, |_| age);
            lanes.read(model, all.start..start, ccd_rows, strip, image_of);
            lanes.save_trapped(before_e);
            lanes.read(model, start..end, ccd_rows, strip, image_of);
            lanes.save_trapped(above_e);
            lanes.read(model, end..all.end, ccd_rows, strip, image_of);
            lanes.for_trapped(|_, species, places, lanes| {
                let kept_share = model.rates[species].kept_share(ccd_rows.saturating_sub(end));
                for (charge_e, &at_top_e) in above_e[places].iter_mut().zip(&*lanes) {
                    *charge_e = f64::from(at_top_e) - kept_share * *charge_e;
                }
            });
            lanes.read(model, overscan.rows(), ccd_rows, strip, overscan_of);
        }
        Ok(())
    }
}
