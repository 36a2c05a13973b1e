use crate::{Area, Check, ParameterError, Timing};

/// The size and identity of a CCD.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ccd {
    id: u32,
    rows: usize,
    columns: usize,
    first_exposed_row: usize,
    pixel_size_um: f64,
}

impl Ccd {
    /// The most rows or columns that a CCD, its overscan or its prescan may have.
    pub const MAX_SIDE: usize = 20_000;

    /// A CCD with square pixels that are all exposed to light.
    pub fn new(rows: usize, columns: usize, pixel_size_um: f64) -> Result<Self, ParameterError> {
        let check = Check::new("CCD");
        Ok(Self {
            id: 0,
            rows: check.count("rows", rows, 1..=Self::MAX_SIDE)?,
            columns: check.count("columns", columns, 1..=Self::MAX_SIDE)?,
            first_exposed_row: 0,
            pixel_size_um: check.within("pixel_size_um", pixel_size_um, 0.01..=1e4)?,
        })
    }

    /// PLATO's CCD270 in a normal camera: 4510 × 4510 pixels of 18 µm.
    pub fn plato() -> Self {
        Self { id: 0, rows: 4510, columns: 4510, first_exposed_row: 0, pixel_size_um: 18.0 }
    }

    /// Tells the CCDs of one camera apart, so that each has its own noise and fixed patterns.
    pub fn with_id(self, id: u32) -> Self {
        Self { id, ..self }
    }

    /// Makes the rows below this one the storage area of a frame-transfer CCD.
    pub fn with_first_exposed_row(self, row: usize) -> Result<Self, ParameterError> {
        Ok(Self {
            first_exposed_row: Check::new("CCD").count("first_exposed_row", row, 0..self.rows)?,
            ..self
        })
    }

    /// See [`with_id`](Self::with_id).
    pub fn id(&self) -> u32 {
        self.id
    }

    /// All pixels.
    #[inline]
    pub fn area(&self) -> Area {
        Area::new(0..self.rows, 0..self.columns)
    }

    /// The pixels that are not storage area.
    #[inline]
    pub fn exposed_area(&self) -> Area {
        Area::new(self.first_exposed_row..self.rows, 0..self.columns)
    }

    /// The first column of the right half, which has an amplifier of its own.
    #[inline]
    pub fn first_right_column(&self) -> usize {
        self.columns / 2
    }

    /// The side of a pixel.
    #[inline]
    pub fn pixel_size_um(&self) -> f64 {
        self.pixel_size_um
    }
}

/// What all exposures of a run share: which pixels of which CCD are read, and when.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setup {
    ccd: Ccd,
    window: Area,
    timing: Timing,
    overscan_rows: usize,
    bias_area: Area,
    camera: u32,
    seed: u64,
}

impl Setup {
    /// A window on a CCD, without overscan or bias maps, in camera 0 and with seed 0.
    pub fn new(ccd: Ccd, window: Area, timing: Timing) -> Result<Self, ParameterError> {
        Self {
            ccd,
            window,
            timing,
            overscan_rows: 0,
            bias_area: Area::default(),
            camera: 0,
            seed: 0,
        }
        .with_window(window)
    }

    /// A window of a PLATO normal camera, with 30 overscan rows and bias maps of 25 × 15 pixels.
    pub fn plato(window: Area) -> Result<Self, ParameterError> {
        Self::new(Ccd::plato(), window, Timing::plato())?
            .with_overscan_rows(30)?
            .with_bias_maps(25, 15)
    }

    /// Another window on the same CCD.
    pub fn with_window(self, window: Area) -> Result<Self, ParameterError> {
        let ccd = self.ccd.area();
        if window.is_empty() || !ccd.covers(window) {
            let allowed =
                format!("at least one pixel, all on the CCD of {}×{}", ccd.height(), ccd.width());
            return Err(Check::new("setup").refuse("window", window, allowed));
        }
        Ok(Self { window, ..self })
    }

    /// The same window on another CCD.
    pub fn with_ccd(self, ccd: Ccd) -> Result<Self, ParameterError> {
        Self { ccd, ..self }.with_window(self.window)
    }

    /// Other times.
    pub fn with_timing(self, timing: Timing) -> Self {
        Self { timing, ..self }
    }

    /// Reads this many rows of parallel overscan, in the window's columns.
    pub fn with_overscan_rows(self, rows: usize) -> Result<Self, ParameterError> {
        Ok(Self {
            overscan_rows: Check::new("setup").count("overscan_rows", rows, 0..=Ccd::MAX_SIDE)?,
            ..self
        })
    }

    /// Reads a bias map of this size for each half of the CCD.
    pub fn with_bias_maps(self, rows: usize, columns: usize) -> Result<Self, ParameterError> {
        let check = Check::new("setup");
        let rows = check.count("bias rows", rows, 0..=Ccd::MAX_SIDE)?;
        let columns = check.count("bias columns", columns, 0..=Ccd::MAX_SIDE)?;
        Ok(Self { bias_area: Area::new(0..rows, 0..columns), ..self })
    }

    /// Tells cameras apart: they share the platform's jitter and no other noise.
    pub fn with_camera(self, camera: u32) -> Self {
        Self { camera, ..self }
    }

    /// The seed of every random draw, fixed patterns included.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The CCD.
    #[inline]
    pub fn ccd(&self) -> &Ccd {
        &self.ccd
    }

    /// The pixels that are delivered.
    #[inline]
    pub fn window(&self) -> Area {
        self.window
    }

    /// The times.
    #[inline]
    pub fn timing(&self) -> &Timing {
        &self.timing
    }

    /// See [`with_overscan_rows`](Self::with_overscan_rows).
    #[inline]
    pub fn overscan_rows(&self) -> usize {
        self.overscan_rows
    }

    /// The pixels of each bias map, from row 0 and column 0.
    #[inline]
    pub fn bias_area(&self) -> Area {
        self.bias_area
    }

    /// See [`with_camera`](Self::with_camera).
    #[inline]
    pub fn camera(&self) -> u32 {
        self.camera
    }

    /// See [`with_seed`](Self::with_seed).
    #[inline]
    pub fn seed(&self) -> u64 {
        self.seed
    }
}
