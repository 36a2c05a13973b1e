//! The light of a replay's stars, which a record lacks and each exposure draws anew.
//!
//! The same function gives what is taken out of a survey and what is put back. So it need not be all of the
//! stars' light: whatever it leaves out, or has too much, is in the record and is interpolated.

use platocam_core::{Area, Frame, ImageEffect, Map};

use super::{common, values_in};
use crate::band::Band;
use crate::{Error, Pipeline};

/// In expected electrons.
pub(super) struct Light {
    /// The pixels around the stars, above the level.
    patches_e: Vec<Map>,
    /// What every row gets, through smearing.
    level_e: Map,
    /// For the first of the effects that work on the maps, what reaches the window.
    pub inflows: Vec<Vec<f64>>,
}

impl Light {
    /// Draws the sources of `frame` into each of the `patches`, which has its own copy of the `effects`. No star
    /// reaches a patch's first or last row, unless that is the CCD's.
    pub fn of(
        band: &Band,
        patches: &[Area],
        effects: &mut [Pipeline],
        frame: &mut Frame,
    ) -> Result<Self, Error> {
        let columns = patches.first().map_or(0..0, Area::columns);
        let mut level_e = Map::zeros(Area::new(0..1, columns.clone()));
        let (mut patches_e, mut inflows) = (Vec::new(), Vec::<Vec<f64>>::new());
        frame.sources.retain(|source| source.kind.is_point());
        for (&patch, effects) in patches.iter().zip(effects) {
            frame.maps.image = Map::zeros(patch);
            inflows.resize(effects.effects.len(), Vec::new());
            for ((effect, extent), sums) in
                effects.effects.iter_mut().zip(&band.extents).zip(&mut inflows)
            {
                let mut inflow = Vec::new();
                let outcome = effect.survey(frame, extent.image.rows(), &mut inflow);
                outcome.map_err(|cause| Error::of_effect(effect.name(), cause))?;
                if extent.image.columns() == columns {
                    sums.resize(inflow.len(), 0.0);
                    add(sums, 1.0, &inflow);
                }
            }
            let mut patch_e = std::mem::take(&mut frame.maps.image);
            let unlit =
                if patch.rows().start > 0 { patch.rows().start } else { patch.height() - 1 };
            let unlit_e = values_in(&patch_e, unlit..unlit + 1).to_vec();
            patch_e.values_mut().chunks_mut(patch.width()).for_each(|row| add(row, -1.0, &unlit_e));
            add(level_e.values_mut(), 1.0, &unlit_e);
            patches_e.push(patch_e);
        }
        Ok(Self { patches_e, level_e, inflows })
    }

    /// The light in `area`, which has no more columns than the patches.
    pub fn map(&self, area: Area) -> Map {
        let mut map = Map::zeros(area);
        if self.patches_e.is_empty() || area.is_empty() {
            return map;
        }
        let skipped = area.columns().start - self.level_e.area().columns().start;
        let level_e = &self.level_e.values()[skipped..][..area.width()];
        let values = map.values_mut();
        values[..area.width()].copy_from_slice(level_e);
        let mut done = area.width();
        while done < values.len() {
            let count = done.min(values.len() - done);
            values.copy_within(..count, done);
            done += count;
        }
        for patch_e in &self.patches_e {
            let rows = common(&patch_e.area().rows(), &area.rows());
            let from = values_in(patch_e, rows.clone()).chunks(patch_e.area().width());
            let to = values.chunks_mut(area.width()).skip(rows.start - area.rows().start);
            to.zip(from).for_each(|(to, from)| add(to, 1.0, &from[skipped..]));
        }
        map
    }
}

pub(super) fn add(sums: &mut [f64], factor: f64, terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}
