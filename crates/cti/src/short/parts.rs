//! The ways of a rectangle of pixels through the traps: forward or back, fast or exact.

use platocam_core::ndarray::{ArrayViewMut2, Axis};
use platocam_core::{Area, ParameterError};
use platocam_kernels::{LANES, in_row_major};

use super::inverse::Rounds;
use super::lanes::{Lanes, narrow};
use super::model::{Model, Sense};
use crate::sides::{Plane, Track};

#[derive(Clone, Debug, Default)]
pub(super) struct Buffers {
    pub lanes: Lanes,
    rounds: Rounds,
    before_e: Vec<f64>,
}

/// Some pixels, and the traps that they meet. In every method, `trapped_e` is `[species, column]`: the
/// charge in the traps before the first row, which becomes that after the last.
#[derive(Clone, Copy)]
pub(super) struct Part<'a> {
    pub model: &'a Model,
    pub track: Track,
    pub area: Area,
    pub mission_age: f64,
}

impl Part<'_> {
    pub fn pass(
        &self,
        sense: Sense,
        buffers: &mut Buffers,
        image: ArrayViewMut2<f64>,
        trapped_e: ArrayViewMut2<f64>,
    ) -> Result<(), ParameterError> {
        match sense {
            Sense::Forward => in_row_major(trapped_e, |_, trapped_e| {
                in_row_major(image, |_, values| self.read(&mut buffers.lanes, values, trapped_e));
            }),
            Sense::Back => {
                self.check_invertible()?;
                self.undo(buffers, image, trapped_e);
            }
        }
        Ok(())
    }

    pub fn pass_exactly(
        &self,
        sense: Sense,
        mut image: ArrayViewMut2<f64>,
        mut trapped_e: ArrayViewMut2<f64>,
    ) {
        for (index, column) in self.area.columns().enumerate() {
            self.model.pass_column(
                sense,
                image.column_mut(index),
                |row| self.path_px(self.area.rows().start + row, column),
                self.mission_age,
                trapped_e.column_mut(index),
            );
        }
    }

    pub fn check_invertible(&self) -> Result<(), ParameterError> {
        let Some(last) = self.area.rows().last() else { return Ok(()) };
        let paths_px = self.area.columns().map(|column| self.path_px(last, column));
        self.model.check_invertible(paths_px.fold(0.0, f64::max), self.mission_age)
    }

    fn path_px(&self, place: usize, column: usize) -> f64 {
        let place = place.min(self.track.length - 1);
        let Some(map) = &self.model.given.radiation else { return (place + 1) as f64 };
        let mut path_px = [0.0];
        map.paths_px(self.track, place, column..column + 1, &mut path_px);
        path_px[0].into()
    }

    fn read(&self, lanes: &mut Lanes, values: &mut [f64], trapped_e: &mut [f64]) {
        let (Self { model, track, area, mission_age }, mut planes) = (*self, [values]);
        for first in (0..area.width()).step_by(Lanes::COUNT) {
            lanes.start(model, area.columns(), first..area.width(), |_| mission_age);
            lanes.for_trapped(|_, _, places, lanes| narrow(&trapped_e[places], lanes));
            lanes.read(model, area.rows(), track, &mut planes, |values| Plane { values, area });
            lanes.save_trapped(trapped_e);
        }
    }

    /// Each group of columns settles alone, while it is in the cache.
    fn undo(
        &self,
        Buffers { lanes, rounds, before_e }: &mut Buffers,
        mut image: ArrayViewMut2<f64>,
        mut trapped_e: ArrayViewMut2<f64>,
    ) {
        for first in (0..self.area.width()).step_by(LANES) {
            let group = first..self.area.width().min(first + LANES);
            let corner = (self.area.rows().start, self.area.columns().start + first);
            let part = Self { area: Area::at(corner, (self.area.height(), group.len())), ..*self };
            let mut image = image.slice_axis_mut(Axis(1), group.clone().into());
            let mut trapped_e = trapped_e.slice_axis_mut(Axis(1), group.into());
            let is_settled = in_row_major(trapped_e.view_mut(), |_, trapped_e| {
                trapped_e.as_ref().clone_into(before_e);
                in_row_major(image.view_mut(), |_, values| {
                    let settled_e = rounds.settle(values, |guess_e| {
                        trapped_e.copy_from_slice(before_e);
                        part.read(lanes, guess_e, trapped_e);
                    });
                    match settled_e {
                        Some(settled_e) => values.copy_from_slice(settled_e),
                        None => trapped_e.copy_from_slice(before_e),
                    }
                    settled_e.is_some()
                })
            });
            if !is_settled {
                part.pass_exactly(Sense::Back, image, trapped_e);
            }
        }
    }
}
