use std::ops::Range;

use platocam_core::lanes::{Block, Support};
use platocam_core::ndarray::{ArrayViewMut1, ArrayViewMut2, Axis};
use platocam_core::{
    Ccd, Check, EffectError, Frame, ImageEffect, Map, Needs, ParameterError, Scratch, Stage,
};
use platocam_kernels::{around_masked, vectorise};

/// Saturation is looked for, and charge spilt, in runs of this many rows.
const RUN_ROWS: usize = 32;

/// Blooming: charge above the full well spills along its column.
///
/// A pixel above the full well `W` is cut to `W`. A fixed share of its excess flows down, towards
/// the register and row 0, and the rest flows up. Each part passes over full pixels and fills the
/// others to `W` until it is used up.
///
/// ```text
/// W = 10, even split:   2  2  2  40  2  2  2   →   2  9  10  10  10  9  2
/// ```
///
/// # Notes
/// 1. Charge is conserved, except for what flows past either end of the CCD's column.
/// 2. Where the trails of two stars meet, the lower star fills the gap, as it does in PlatoSim.
///    Hence all upward flow can be done in one pass, and all downward flow in a second.
/// 3. The charge spills once, after the exposure. The overscan does not bloom.
/// 4. With two registers the fixed share flows towards the one that reads the pixel. The columns are
///    unbroken, so a trail runs on into the other half.
///
/// # Reference
/// Jannsen et al. (2024), A&A 681, A18, section "Blooming".
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(try_from = "crate::stored::Blooming", into = "crate::stored::Blooming")
)]
pub struct Blooming {
    full_well_e: f64,
    downward_share: f64,
    /// `[run of rows, column]`
    saturated: Scratch<Vec<bool>>,
}

impl Blooming {
    /// The effect's name in a pipeline.
    pub const NAME: &str = "blooming";

    /// Pixels that hold `full_well_e`, and spill equally up and down.
    pub fn new(full_well_e: f64) -> Result<Self, ParameterError> {
        Ok(Self {
            full_well_e: Check::new(Self::NAME).within("full_well_e", full_well_e, 1.0..=1e15)?,
            downward_share: 0.5,
            saturated: Scratch::default(),
        })
    }

    /// PLATO's CCD270: a full well of 900,000 e⁻.
    pub fn plato() -> Self {
        Self::new(900_000.0).expect("in range")
    }

    /// Another full well.
    pub fn with_full_well_e(self, full_well_e: f64) -> Result<Self, ParameterError> {
        Self::new(full_well_e)?.with_downward_share(self.downward_share)
    }

    /// Sends this share of the excess towards the register, and the rest away from it.
    pub fn with_downward_share(self, share: f64) -> Result<Self, ParameterError> {
        let downward_share = Check::new(Self::NAME).within("downward_share", share, 0.0..=1.0)?;
        Ok(Self { downward_share, ..self })
    }

    /// The charge that a pixel holds.
    pub fn full_well_e(&self) -> f64 {
        self.full_well_e
    }

    /// See [`with_downward_share`](Self::with_downward_share).
    pub fn downward_share(&self) -> f64 {
        self.downward_share
    }

    /// Spills an image of whole columns, in electrons, with row 0 at the register.
    ///
    /// Returns the charge that flowed past the ends of the columns.
    pub fn spill(&self, image: ArrayViewMut2<f64>) -> f64 {
        self.spill_columns(image, usize::MAX)
    }

    /// [`spill`](Self::spill) for a part of `ccd`, whose `[0, 0]` is the `(row, column)` of `corner`. The
    /// part must hold the whole of each trail: what flows past its ends is lost, and returned.
    pub fn spill_at(
        &self,
        image: ArrayViewMut2<f64>,
        corner: (usize, usize),
        ccd: &Ccd,
    ) -> Result<f64, ParameterError> {
        let (check, (rows, columns)) = (Check::new(Self::NAME), ccd.area().shape());
        check.count(
            "corner's row plus the rows",
            corner.0.saturating_add(image.nrows()),
            ..=rows,
        )?;
        check.count(
            "corner's column plus the columns",
            corner.1.saturating_add(image.ncols()),
            ..=columns,
        )?;
        Ok(self.spill_columns(image, lower_rows(ccd, corner.0)))
    }

    fn spill_columns(&self, image: ArrayViewMut2<f64>, lower_rows: usize) -> f64 {
        around_masked(image, |mut image| {
            let columns = image.columns_mut().into_iter();
            columns
                .map(|mut column| {
                    self.rise(&mut column, lower_rows, 0.0) + self.fall(&mut column, 0.0)
                })
                .sum()
        })
    }

    /// Carries `flow_e` and the upward share of each excess up, and returns what leaves the top.
    /// The downward share stays in its pixel, for [`fall`](Self::fall) to find. Beyond the first
    /// `lower_rows` the register lies above, so the shares change places.
    fn rise(&self, column: &mut ArrayViewMut1<f64>, lower_rows: usize, flow_e: f64) -> f64 {
        let middle = lower_rows.min(column.len());
        let (lower, upper) = column.view_mut().split_at(Axis(0), middle);
        let flow_e = self.rise_with_share(lower, self.downward_share, flow_e);
        self.rise_with_share(upper, 1.0 - self.downward_share, flow_e)
    }

    fn rise_with_share(
        &self,
        mut column: ArrayViewMut1<f64>,
        downward_share: f64,
        flow_e: f64,
    ) -> f64 {
        column.iter_mut().fold(flow_e, |flow_e, charge_e| {
            if *charge_e > self.full_well_e {
                let excess_e = *charge_e - self.full_well_e;
                *charge_e = self.full_well_e + downward_share * excess_e;
                flow_e + (1.0 - downward_share) * excess_e
            } else if flow_e > 0.0 {
                self.fill(charge_e, flow_e)
            } else {
                0.0
            }
        })
    }

    /// Carries `flow_e` and all excess down, and returns what leaves the bottom.
    fn fall(&self, column: &mut ArrayViewMut1<f64>, flow_e: f64) -> f64 {
        column.iter_mut().rev().fold(flow_e, |flow_e, charge_e| {
            let moves = flow_e > 0.0 || *charge_e > self.full_well_e;
            if moves { self.fill(charge_e, flow_e) } else { 0.0 }
        })
    }

    /// Pours `flow_e` into a pixel, and returns what does not fit.
    fn fill(&self, charge_e: &mut f64, flow_e: f64) -> f64 {
        let total_e = *charge_e + flow_e;
        // Along a trail this branch is foreseen, and the next pixel need not wait for a minimum.
        if total_e < self.full_well_e {
            *charge_e = total_e;
            return 0.0;
        }
        *charge_e = self.full_well_e;
        total_e - self.full_well_e
    }

    fn find_saturated(&mut self, image: &Map) {
        let (height, width) = image.area().shape();
        self.saturated.clear();
        self.saturated.resize(height.div_ceil(RUN_ROWS) * width, false);
        let runs = image.values().chunks(RUN_ROWS * width.max(1));
        vectorise!(for (run, saturated) in runs.zip(self.saturated.chunks_mut(width.max(1))) {
            // Most runs have no such pixel, and are quicker to look at as a whole.
            if any_above(run, self.full_well_e) {
                for row in run.chunks_exact(width) {
                    for (saturated, &charge_e) in saturated.iter_mut().zip(row) {
                        *saturated |= charge_e > self.full_well_e;
                    }
                }
            }
        });
    }

    /// The parts of `rows` in each run, and whether that has a saturated pixel in the column at `index` of `width`.
    fn runs(
        &self,
        index: usize,
        width: usize,
        rows: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = Run> {
        (rows.start / RUN_ROWS..rows.end.div_ceil(RUN_ROWS)).map(move |run| Run {
            rows: rows.start.max(run * RUN_ROWS)..rows.end.min((run + 1) * RUN_ROWS),
            is_saturated: self.saturated[run * width + index],
        })
    }

    /// [`rise`](Self::rise) through those of the `runs` that hold or get an excess.
    fn rise_through(
        &self,
        column: &mut ArrayViewMut1<f64>,
        runs: impl Iterator<Item = Run>,
        lower_rows: usize,
        mut flow_e: f64,
    ) -> f64 {
        for Run { rows, is_saturated } in runs {
            if is_saturated || flow_e > 0.0 {
                let lower_rows = lower_rows.saturating_sub(rows.start);
                flow_e =
                    self.rise(&mut column.slice_axis_mut(Axis(0), rows.into()), lower_rows, flow_e);
            }
        }
        flow_e
    }

    /// Likewise [`fall`](Self::fall).
    fn fall_through(
        &self,
        column: &mut ArrayViewMut1<f64>,
        runs: impl DoubleEndedIterator<Item = Run>,
        mut flow_e: f64,
    ) -> f64 {
        for Run { rows, is_saturated } in runs.rev() {
            if is_saturated || flow_e > 0.0 {
                flow_e = self.fall(&mut column.slice_axis_mut(Axis(0), rows.into()), flow_e);
            }
        }
        flow_e
    }
}

/// Up to [`RUN_ROWS`] pixels of a column.
struct Run {
    rows: Range<usize>,
    is_saturated: bool,
}

/// How many rows from `first_row` on are read by the register at row 0.
fn lower_rows(ccd: &Ccd, first_row: usize) -> usize {
    (ccd.area().height() / ccd.layout().register_count()).saturating_sub(first_row)
}

/// Looks at every value without an early exit, so that the loop is vectorised.
#[inline(always)]
fn any_above(values: &[f64], limit: f64) -> bool {
    let (vectors, rest) = values.as_chunks::<8>();
    let mut highest = [limit; 8];
    for vector in vectors {
        for lane in 0..8 {
            highest[lane] = if highest[lane] > vector[lane] { highest[lane] } else { vector[lane] };
        }
    }
    let mut found = false;
    for value in highest {
        found |= value != limit;
    }
    for &value in rest {
        found |= value > limit;
    }
    found
}

impl ImageEffect for Blooming {
    fn name(&self) -> &str {
        Self::NAME
    }

    fn stage(&self) -> Stage {
        Stage::Electrons
    }

    fn needs(&self) -> Needs {
        Needs::default().with_whole_columns()
    }

    fn lanes(&self) -> Support {
        Support::Lanes
    }

    fn apply_lanes(&mut self, block: &mut Block) -> Result<(), EffectError> {
        vectorise!(self.spill_lanes(block));
        Ok(())
    }

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        let (image, inflow) = (&mut frame.maps.image, &frame.inflow);
        if !inflow.is_empty() && inflow.len() != 2 * image.area().width() {
            let cause = "blooming: the inflow is not from a survey of the image's columns";
            return Err(EffectError::Other(cause.into()));
        }
        if !vectorise!(any_above(image.values(), self.full_well_e) | any_above(inflow, 0.0)) {
            return Ok(());
        }
        self.find_saturated(image);
        let (height, width) = image.area().shape();
        let lower_rows = lower_rows(frame.exposure.setup.ccd(), image.area().rows().start);
        for (index, mut column) in image.view_mut().columns_mut().into_iter().enumerate() {
            let [rising_e, falling_e] =
                inflow.as_chunks().0.get(index).copied().unwrap_or([0.0; 2]);
            let runs = || self.runs(index, width, 0..height);
            self.rise_through(&mut column, runs(), lower_rows, rising_e.max(0.0));
            self.fall_through(&mut column, runs(), falling_e.max(0.0));
        }
        Ok(())
    }

    /// The inflow is, for each column, the charge that enters `rows` from below and from above.
    fn survey(
        &mut self,
        strip: &mut Frame,
        rows: Range<usize>,
        inflow: &mut Vec<f64>,
    ) -> Result<(), EffectError> {
        let image = &mut strip.maps.image;
        let area = image.area();
        let [first, end] = [rows.start, rows.end.max(rows.start)]
            .map(|row| row.saturating_sub(area.rows().start).min(area.height()));
        // More than fills the rows makes no difference to them. With this cap a flooded column has
        // a steady inflow, however much its star jitters, and needs no further surveys.
        let capacity_e = rows.len() as f64 * self.full_well_e;
        let lower_rows = lower_rows(strip.exposure.setup.ccd(), area.rows().start);
        self.find_saturated(image);
        for (index, mut column) in image.view_mut().columns_mut().into_iter().enumerate() {
            let runs = |rows| self.runs(index, area.width(), rows);
            let rising_e = self.rise_through(&mut column, runs(0..first), lower_rows, 0.0);
            self.rise_through(&mut column, runs(first..area.height()), lower_rows, rising_e);
            let falling_e = self.fall_through(&mut column, runs(end..area.height()), 0.0);
            self.fall_through(&mut column, runs(0..end), falling_e);
            inflow.extend([rising_e.min(capacity_e), falling_e.min(capacity_e)]);
        }
        Ok(())
    }
}
