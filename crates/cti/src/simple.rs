use std::ops::Range;
use std::sync::Arc;

use platocam_core::ndarray::{ArrayViewMut2, s};
use platocam_core::{
    Area, Ccd, Check, EffectError, Frame, ImageEffect, Map, Maps, Needs, ParameterError, Stage,
};
use platocam_kernels::{around_masked, in_row_major, vectorise};

use crate::binomial::{Trail, checked_efficiency};
use crate::input::check_frame;

/// Parallel CTI in which every transfer leaves the same share of a packet behind.
///
/// A packet `Q` in row `i` takes `N = i + 1` transfers of efficiency `ε`. The pixel `n` rows further
/// from the register receives
///
/// ```text
/// Q_n = Q · C(N + n − 1, n) · εᴺ · (1 − ε)ⁿ
/// ```
///
/// # Notes
/// 1. The `Q_n` sum to `Q`. Trails run on into the overscan, and are lost only past its end.
/// 2. PlatoSim leaves out the binomial factor, so its trails hold almost none of the lost charge.
/// 3. An overscan packet crosses all rows of the CCD.
/// 4. Terms below 10⁻¹⁰ of the largest are left out.
///
/// # Reference
/// Jannsen et al. (2024), A&A 681, A18, Eq. 41, whose exponents are misprinted; after Janesick (2001).
#[derive(Clone, Debug)]
pub struct SimpleCti {
    efficiency: f64,
    /// The trail of each row of the latest CCD.
    trails: Trails,
}

#[derive(Clone, Debug, Default)]
struct Trails {
    by_row: Arc<[Trail]>,
    reach: usize,
}

impl SimpleCti {
    /// The effect's name in a pipeline.
    pub const NAME: &str = "simple cti";

    /// Transfers that each pass on the share `efficiency` of a packet: the CTE.
    pub fn new(efficiency: f64) -> Result<Self, ParameterError> {
        let efficiency = checked_efficiency(Self::NAME, efficiency)?;
        Ok(Self { efficiency, trails: Trails::default() })
    }

    /// An efficiency of 0.99999.
    pub fn plato() -> Self {
        Self::new(0.99999).expect("in range")
    }

    /// Reads out an image of whole columns, with row 0 at the register.
    ///
    /// # Errors
    /// If the image has more than [`Ccd::MAX_SIDE`] rows.
    pub fn transfer(&self, image: ArrayViewMut2<f64>) -> Result<(), ParameterError> {
        around_masked(image, |image| {
            let (height, width) = image.dim();
            Check::new(Self::NAME).count("rows", height, ..=Ccd::MAX_SIDE)?;
            let (trails, area) = (self.trails_of(height), Area::new(0..height, 0..width));
            in_row_major(image, |_, values| vectorise!(trails.spread_within(values, area)));
            Ok(())
        })
    }

    /// [`transfer`](Self::transfer) by following the packets through each pixel, which takes a time
    /// proportional to the square of their number.
    pub fn transfer_exactly(&self, image: ArrayViewMut2<f64>) {
        around_masked(image, |mut image| {
            // Pixel `first` is crossed by its own packet and by all from above it. Each picks up what the
            // one before has left there.
            for first in (0..image.nrows()).rev() {
                for mut column in image.slice_mut(s![first.., ..]).columns_mut() {
                    let mut left_e = 0.0;
                    for charge_e in &mut column {
                        let total_e = *charge_e + left_e;
                        *charge_e = self.efficiency * total_e;
                        left_e = total_e - *charge_e;
                    }
                }
            }
        })
    }

    pub(crate) fn trail(&self, transfers: usize) -> Trail {
        Trail::new(self.efficiency, transfers, 1e-10)
    }

    fn trails_of(&self, rows: usize) -> Trails {
        let by_row: Arc<[Trail]> = (1..=rows).map(|transfers| self.trail(transfers)).collect();
        Trails { reach: by_row.iter().map(Trail::reach).max().unwrap_or(0), by_row }
    }

    fn trails_for(&mut self, frame: &Frame) -> &Trails {
        let rows = frame.exposure.setup.ccd().area().height();
        if self.trails.by_row.len() != rows {
            self.trails = self.trails_of(rows);
        }
        &self.trails
    }
}

impl Trails {
    /// The part of `area` that trails from below it can reach.
    fn foot_of(&self, area: Area) -> Area {
        let rows = area.rows();
        Area::new(rows.start..rows.end.min(rows.start + self.reach), area.columns())
    }

    #[inline(always)]
    fn read_out(&self, maps: &mut Maps, inflow: &[f64]) {
        let (image, overscan) = (maps.image.area(), maps.overscan.area());
        self.spread_within(maps.overscan.values_mut(), overscan);
        self.spread_into(&maps.image, image.rows(), maps.overscan.values_mut(), overscan);
        self.spread_within(maps.image.values_mut(), image);
        if let Some((into_image, into_overscan)) =
            inflow.split_at_checked(self.foot_of(image).len())
        {
            add_share(maps.image.values_mut(), 1.0, into_image);
            add_share(maps.overscan.values_mut(), 1.0, into_overscan);
        }
    }

    /// Goes from the top down, so that a row is still untouched when its own trail is spread.
    #[inline(always)]
    fn spread_within(&self, values: &mut [f64], area: Area) {
        let width = area.width();
        for (index, row) in area.rows().enumerate().rev() {
            let trail = &self.by_row[row.min(self.by_row.len() - 1)];
            let (source, later) = values[index * width..].split_at_mut(width);
            let mut kept_share = 0.0;
            for (lag, share) in trail.iter() {
                if lag == 0 {
                    kept_share = share;
                } else if let Some(target) = later.get_mut((lag - 1) * width..lag * width) {
                    add_share(target, share, source);
                }
            }
            for charge_e in source {
                *charge_e *= kept_share;
            }
        }
    }

    /// Adds the trails of some `rows` of `image` to the `values` of an `area` above them.
    #[inline(always)]
    fn spread_into(&self, image: &Map, rows: Range<usize>, values: &mut [f64], area: Area) {
        for row in rows.start.max(area.rows().start.saturating_sub(self.reach))..rows.end {
            let Some(from) = image.area().index_of(row, area.columns().start) else { continue };
            for (lag, share) in self.by_row[row].iter() {
                if let Some(to) = area.index_of(row + lag, area.columns().start) {
                    add_share(&mut values[to..to + area.width()], share, &image.values()[from..]);
                }
            }
        }
    }
}

#[inline(always)]
fn add_share(targets: &mut [f64], share: f64, sources: &[f64]) {
    for (target, source) in targets.iter_mut().zip(sources) {
        *target += share * source;
    }
}

impl ImageEffect for SimpleCti {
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
        let trails = self.trails_for(frame);
        let feet = [&frame.maps.image, &frame.maps.overscan].map(|map| trails.foot_of(map.area()));
        check_frame(Self::NAME, frame, feet[0].len() + feet[1].len())?;
        vectorise!(trails.read_out(&mut frame.maps, &frame.inflow));
        Ok(())
    }

    /// The inflow is the charge that other rows leave in the first of `rows` and of the overscan.
    fn survey(
        &mut self,
        strip: &mut Frame,
        rows: Range<usize>,
        inflow: &mut Vec<f64>,
    ) -> Result<(), EffectError> {
        check_frame(Self::NAME, strip, 0)?;
        let (trails, image) = (self.trails_for(strip), &strip.maps.image);
        let window = trails.foot_of(Area::new(rows.clone(), image.area().columns()));
        let overscan = trails.foot_of(strip.maps.overscan.area());
        inflow.resize(window.len() + overscan.len(), 0.0);
        let (into_window, into_overscan) = inflow.split_at_mut(window.len());
        trails.spread_into(image, 0..rows.start, into_window, window);
        trails.spread_into(image, 0..rows.start, into_overscan, overscan);
        trails.spread_into(image, rows.end..image.area().rows().end, into_overscan, overscan);
        self.apply(strip)
    }
}
