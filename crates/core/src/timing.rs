use crate::units::MISSION_YEAR_S;
use crate::{Ccd, Check, ParameterError};

const PLATO_MISSION_S: f64 = 4.5 * MISSION_YEAR_S;

/// When exposures start and how long they and their readout take.
///
/// ```text
/// |<------------------ cycle ------------------>|
/// |<--------- exposure --------->|<-- readout ->|
///                                               |<- storage readout ->|   frame transfer only
/// ```
///
/// Exposure `n` starts at `n · cycle + shift`, in seconds of mission time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    cycle_s: f64,
    readout_s: f64,
    storage_readout_s: f64,
    shift_s: f64,
    mission_duration_s: f64,
}

impl Timing {
    /// A cycle that ends with `readout_s` of readout. The mission lasts 4.5 years until
    /// [`with_mission_duration_s`](Self::with_mission_duration_s) says otherwise.
    pub fn new(cycle_s: f64, readout_s: f64) -> Result<Self, ParameterError> {
        let check = Check::new("timing");
        let readout_s = check.within("readout_s", readout_s, 0.0..)?;
        if check.within("cycle_s", cycle_s, 1e-6..=1e7)? <= readout_s {
            return Err(check.refuse(
                "cycle_s",
                cycle_s,
                format!("longer than the readout of {readout_s:.6} s"),
            ));
        }
        Ok(Self {
            cycle_s,
            readout_s,
            storage_readout_s: 0.0,
            shift_s: 0.0,
            mission_duration_s: PLATO_MISSION_S,
        })
    }

    /// A PLATO normal camera: 20.97 s of exposure in a cycle of 25 s.
    pub fn plato() -> Self {
        Clocking::plato().timing(&Ccd::plato(), 25.0).expect("the readout takes 4 s")
    }

    /// The time to read the storage area of a frame-transfer CCD, during the next exposure.
    pub fn with_storage_readout_s(self, seconds: f64) -> Result<Self, ParameterError> {
        Ok(Self {
            storage_readout_s: Check::new("timing").within(
                "storage_readout_s",
                seconds,
                0.0..=1e7,
            )?,
            ..self
        })
    }

    /// Delays every exposure, as PLATO does to read its four CCDs in turn.
    pub fn with_shift_s(self, shift_s: f64) -> Result<Self, ParameterError> {
        Ok(Self { shift_s: Check::new("timing").within("shift_s", shift_s, -1e10..=1e10)?, ..self })
    }

    /// The time at which end-of-life values are reached.
    pub fn with_mission_duration_s(self, seconds: f64) -> Result<Self, ParameterError> {
        Ok(Self {
            mission_duration_s: Check::new("timing").within(
                "mission_duration_s",
                seconds,
                1e-6..,
            )?,
            ..self
        })
    }

    /// From the start of one exposure to the start of the next.
    #[inline]
    pub fn cycle_s(&self) -> f64 {
        self.cycle_s
    }

    /// How long the pixels stand still and collect light.
    #[inline]
    pub fn exposure_s(&self) -> f64 {
        self.cycle_s - self.readout_s
    }

    /// How long charge moves under the light: the readout, or the frame transfer.
    #[inline]
    pub fn readout_s(&self) -> f64 {
        self.readout_s
    }

    /// See [`with_storage_readout_s`](Self::with_storage_readout_s); 0 without frame transfer.
    #[inline]
    pub fn storage_readout_s(&self) -> f64 {
        self.storage_readout_s
    }

    /// How long the overscan takes to form: the storage readout if there is one, else the readout.
    #[inline]
    pub fn overscan_s(&self) -> f64 {
        if self.storage_readout_s > 0.0 { self.storage_readout_s } else { self.readout_s }
    }

    /// How long a pixel gathers dark signal and cosmics: the cycle and the storage readout.
    #[inline]
    pub fn residence_s(&self) -> f64 {
        self.cycle_s + self.storage_readout_s
    }

    /// See [`with_mission_duration_s`](Self::with_mission_duration_s).
    #[inline]
    pub fn mission_duration_s(&self) -> f64 {
        self.mission_duration_s
    }

    /// When exposure `number` starts.
    #[inline]
    pub fn start_s(&self, number: u64) -> f64 {
        number as f64 * self.cycle_s + self.shift_s
    }
}

/// How a CCD with two amplifiers is clocked, from which its [`Timing`] follows.
///
/// One row takes `t_row = t_parallel + (⌊columns / 2⌋ + 2 · prescan columns) · t_serial`: each
/// amplifier reads half of the row, the prescan and a serial overscan of the same width. A row
/// that is only moved or dumped takes `t_fast`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clocking {
    serial_s: f64,
    parallel_s: f64,
    fast_parallel_s: f64,
    prescan_columns: usize,
    overscan_rows: usize,
    frame_transfer: bool,
    partial_rows: Option<usize>,
}

impl Clocking {
    /// A full-frame readout without prescan or overscan.
    pub fn new(
        serial_s: f64,
        parallel_s: f64,
        fast_parallel_s: f64,
    ) -> Result<Self, ParameterError> {
        let check = Check::new("clocking");
        Ok(Self {
            serial_s: check.within("serial_s", serial_s, 0.0..=1.0)?,
            parallel_s: check.within("parallel_s", parallel_s, 0.0..=1.0)?,
            fast_parallel_s: check.within("fast_parallel_s", fast_parallel_s, 0.0..=1.0)?,
            prescan_columns: 0,
            overscan_rows: 0,
            frame_transfer: false,
            partial_rows: None,
        })
    }

    /// PLATO's normal cameras: 340 ns, 110 µs and 90 µs, 15 prescan columns, 30 overscan rows.
    pub fn plato() -> Self {
        Self::new(340e-9, 110e-6, 90e-6).expect("in range").with_scans(15, 30)
    }

    /// Reads this many columns of prescan and rows of parallel overscan too.
    pub fn with_scans(self, prescan_columns: usize, overscan_rows: usize) -> Self {
        Self { prescan_columns, overscan_rows, ..self }
    }

    /// Moves the exposed rows into the storage area, and reads them during the next exposure.
    pub fn with_frame_transfer(self) -> Self {
        Self { frame_transfer: true, ..self }
    }

    /// Reads only this many rows, and dumps the others.
    pub fn with_partial_readout(self, rows: usize) -> Self {
        Self { partial_rows: Some(rows), ..self }
    }

    /// The time to move one row into the register and read it.
    pub fn row_s(&self, ccd: &Ccd) -> f64 {
        self.parallel_s
            + (ccd.first_right_column() as f64 + 2.0 * self.prescan_columns as f64) * self.serial_s
    }

    /// The times of `ccd` in a cycle of `cycle_s`.
    pub fn timing(&self, ccd: &Ccd, cycle_s: f64) -> Result<Timing, ParameterError> {
        let exposed = ccd.exposed_area();
        let stored_rows =
            if self.frame_transfer { exposed.rows().start } else { ccd.area().height() };
        let reading_s = match self.partial_rows {
            None => (stored_rows as f64 + self.overscan_rows as f64) * self.row_s(ccd),
            Some(rows) => {
                let rows = Check::new("clocking").count("partial rows", rows, 1..=stored_rows)?;
                rows as f64 * self.row_s(ccd) + (stored_rows - rows) as f64 * self.fast_parallel_s
            }
        };
        if self.frame_transfer {
            Timing::new(cycle_s, exposed.height() as f64 * self.fast_parallel_s)?
                .with_storage_readout_s(reading_s)
        } else {
            Timing::new(cycle_s, reading_s)
        }
    }
}
