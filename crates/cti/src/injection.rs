use std::iter::StepBy;
use std::ops::Range;

use platocam_core::ndarray::{ArrayViewMut1, ArrayViewMut2};
use platocam_core::{Ccd, Check, EffectError, Frame, ImageEffect, ParameterError, Stage};

use crate::input::check_frame;
use crate::{ShortCti, SimpleCti};

/// The lines are clocked in at this many ages per mission, and interpolated linearly in between.
const AGES_PER_MISSION: f64 = 64.0;

/// Charge injection: lines of charge, put into the CCD to keep its traps filled.
///
/// Every pixel of the rows `first_row + k · row_interval` gains the same charge.
///
/// # Notes
/// 1. The charge is not light. It is added after the photon noise and before blooming, so it has no
///    flat field, causes no smearing and is not drawn. PlatoSim does all three to it.
/// 2. The lines enter at the top of the CCD, so each crosses all rows: those above its own on the
///    way in, and the rest in the readout. Given the CTI model, this effect does the first part, and
///    all lines then lose about the same. Without it they are simply put in their rows.
/// 3. On the way in the traps have their mean density, and no light fills them.
#[derive(Clone, Debug)]
pub struct ChargeInjection {
    charge_e: f64,
    first_row: usize,
    row_interval: usize,
    way_in: WayIn,
    /// A column of the latest CCD, at two neighbouring ages of the grid.
    columns_e: [Vec<f64>; 2],
    age_step: f64,
}

#[derive(Clone, Debug)]
enum WayIn {
    Lossless,
    Simple(SimpleCti),
    Short(Box<ShortCti>),
}

impl ChargeInjection {
    /// The effect's name in a pipeline.
    pub const NAME: &str = "charge injection";

    /// Lines of `charge_e` per pixel, in `first_row` and every `row_interval` rows above it.
    pub fn new(
        charge_e: f64,
        first_row: usize,
        row_interval: usize,
    ) -> Result<Self, ParameterError> {
        let check = Check::new(Self::NAME);
        Ok(Self {
            charge_e: check.within("charge_e", charge_e, 0.0..=1e15)?,
            first_row: check.count("first_row", first_row, 0..Ccd::MAX_SIDE)?,
            row_interval: check.count("row_interval", row_interval, 1..=Ccd::MAX_SIDE)?,
            way_in: WayIn::Lossless,
            columns_e: Default::default(),
            age_step: 0.0,
        })
    }

    /// 90 % of a full well of 900,000 e⁻, every 100 rows from row 50.
    pub fn plato() -> Self {
        Self::new(810_000.0, 50, 100).expect("in range")
    }

    /// Clocks the lines in from the top through these traps.
    pub fn with_short_cti(self, cti: &ShortCti) -> Self {
        Self { way_in: WayIn::Short(Box::new(cti.clone())), columns_e: Default::default(), ..self }
    }

    /// Clocks the lines in from the top with this efficiency.
    pub fn with_simple_cti(self, cti: &SimpleCti) -> Self {
        Self { way_in: WayIn::Simple(cti.clone()), columns_e: Default::default(), ..self }
    }

    /// Adds the lines to an image of whole columns, with row 0 at the register.
    ///
    /// `mission_age` is 0 at the beginning of life and 1 at its end; only the traps depend on it.
    pub fn inject(
        &self,
        mut image: ArrayViewMut2<f64>,
        mission_age: f64,
    ) -> Result<(), ParameterError> {
        let mission_age = Check::new(Self::NAME).finite("mission_age", mission_age)?;
        let column_e = self.column_e(image.nrows(), mission_age);
        for (mut row, charge_e) in image.rows_mut().into_iter().zip(column_e) {
            row += charge_e;
        }
        Ok(())
    }

    fn lines(&self, ccd_rows: usize) -> StepBy<Range<usize>> {
        (self.first_row..ccd_rows).step_by(self.row_interval)
    }

    /// The injected charge in each row when the exposure starts.
    fn column_e(&self, ccd_rows: usize, mission_age: f64) -> Vec<f64> {
        let mut column_e = vec![0.0; ccd_rows];
        let rows_above = |row: usize| ccd_rows - 1 - row;
        for line in self.lines(ccd_rows) {
            if let WayIn::Simple(cti) = &self.way_in {
                let trail = cti.trail(rows_above(line));
                for (lag, share) in trail.iter().take_while(|&(lag, _)| lag <= rows_above(line)) {
                    column_e[line + lag] += share * self.charge_e;
                }
            } else {
                column_e[line] = self.charge_e;
            }
        }
        if let WayIn::Short(cti) = &self.way_in {
            cti.pass_column(
                ArrayViewMut1::from(&mut column_e),
                |row| rows_above(row) as f64,
                mission_age,
                ArrayViewMut1::from(&mut vec![0.0; cti.species().len()]),
            );
        }
        column_e
    }
}

impl ImageEffect for ChargeInjection {
    fn name(&self) -> &str {
        Self::NAME
    }

    fn stage(&self) -> Stage {
        Stage::Electrons
    }

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        check_frame(Self::NAME, frame, frame.inflow.len())?;
        let ccd_rows = frame.exposure.setup.ccd().area().height();
        let steps = match self.way_in {
            WayIn::Short(_) => frame.exposure.mission_age() * AGES_PER_MISSION,
            WayIn::Lossless | WayIn::Simple(_) => 0.0,
        };
        let age_step = steps.floor();
        if self.columns_e[0].len() != ccd_rows || self.age_step != age_step {
            let ages = [age_step, age_step + 1.0].map(|step| step / AGES_PER_MISSION);
            (self.columns_e, self.age_step) =
                (ages.map(|age| self.column_e(ccd_rows, age)), age_step);
        }
        let ([earlier_e, later_e], area) = (&self.columns_e, frame.maps.image.area());
        let rows = frame.maps.image.values_mut().chunks_exact_mut(area.width().max(1));
        for (pixels_e, row) in rows.zip(area.rows()) {
            let charge_e = earlier_e[row] + (steps - age_step) * (later_e[row] - earlier_e[row]);
            if charge_e > 0.0 {
                pixels_e.iter_mut().for_each(|pixel_e| *pixel_e += charge_e);
            }
        }
        Ok(())
    }
}
