//! The traps in sixteen exposures at once, for the drawn columns of a block.

use platocam_core::Area;
use platocam_core::lanes::{Block, LANES, LaneMap, each};
use platocam_kernels::fearless_simd::Simd;

use super::lanes::{Changes, Lanes, TILE_VECTORS, Tile, WIDEST, narrow};
use super::model::{Model, Rates};
use crate::sides::Track;

/// If the traps keep more of their charge than this from an image to its overscan, the rows above those that
/// are drawn count. Below it, they would change a mask's flux by about a thousandth of an electron.
const FORGOTTEN_SHARE: f64 = 1e-3;

impl Lanes {
    /// The block's inflow is that of [`ShortCti`](super::ShortCti)'s survey, or empty.
    #[inline(always)]
    pub(super) fn read_block<S: Simd>(&mut self, simd: S, model: &Model, block: &mut Block) {
        let (drawn, species) = (block.image.drawn_area(), model.rates.len());
        let track = Track { length: block.setup.ccd().area().height(), is_reversed: false };
        let is_remembered =
            |rates: &Rates| rates.kept_share(track.length - drawn.rows().end) > FORGOTTEN_SHARE;
        let whole = block.image.area().intersection(block.extent).rows();
        let rows = drawn.rows().start..if model.rates.iter().any(is_remembered) {
            whole.end.max(drawn.rows().end)
        } else {
            drawn.rows().end
        };
        let timing = block.setup.timing();
        let ages = each(|lane| timing.start_s(block.numbers[lane]) / timing.mission_duration_s());
        let inflow_e = |row: usize, column: usize| {
            let place = row * block.extent.width() + column - block.extent.columns().start;
            block.inflow.get(place).unwrap_or(&[0.0; LANES])
        };
        // Five columns are three and two, not four and one.
        let width = drawn.width().div_ceil(drawn.width().div_ceil(WIDEST).max(1)).max(1);
        for first in drawn.columns().step_by(width) {
            let columns = first..drawn.columns().end.min(first + width);
            self.set_ages(model, &[ages; WIDEST][..columns.len()]);
            for (map, is_overscan) in [(&mut block.image, false), (&mut block.overscan, true)] {
                for (index, (traps, rates)) in self.traps.iter_mut().zip(&*model.rates).enumerate()
                {
                    // The image meets empty traps, which keep nothing.
                    let kept = rates.kept_share(track.length - rows.end);
                    let row = if is_overscan { species + index } else { index };
                    for (held_e, column) in traps.held_e.iter_mut().zip(columns.clone()) {
                        let inflow_e = inflow_e(row, column);
                        narrow(
                            &each(|lane| inflow_e[lane] + kept * f64::from(held_e[lane])),
                            held_e,
                        );
                    }
                }
                let rows = if is_overscan { map.area().rows() } else { rows.clone() };
                self.read_columns(simd, model, track, Area::new(rows, columns.clone()), map);
            }
        }
    }

    #[inline(always)]
    fn read_columns<S: Simd>(
        &mut self,
        simd: S,
        model: &Model,
        track: Track,
        part: Area,
        map: &mut LaneMap,
    ) {
        let (all, columns, tile) =
            (part.rows(), part.columns(), self.tile.get_or_insert_with(Tile::new));
        let (area, width) = (map.area(), columns.len());
        let start_of = |row| area.index_of(row, columns.start).expect("a drawn pixel");
        for first in all.clone().step_by(TILE_VECTORS / width) {
            let rows = first..all.end.min(first + TILE_VECTORS / width);
            for row in rows.clone() {
                let place = row.min(track.length - 1);
                let mut paths_px = [(place + 1) as f32; WIDEST];
                if let Some(radiation) = &model.given.radiation {
                    radiation.paths_px(track, place, columns.clone(), &mut paths_px[..width]);
                }
                let values = map.values()[start_of(row)..][..width].iter().zip(paths_px);
                for (index, (value, path_px)) in ((row - first) * width..).zip(values) {
                    tile.load(index, value, path_px);
                }
            }
            let bins = map.bins().get(first - all.start..).unwrap_or_default();
            tile.pass_all(simd, model, (rows.len(), bins), Changes::Any, &mut self.traps);
            for row in rows {
                let values = &mut map.values_mut()[start_of(row)..][..width];
                for (index, value) in ((row - first) * width..).zip(values) {
                    tile.store(index, value);
                }
            }
        }
    }
}
