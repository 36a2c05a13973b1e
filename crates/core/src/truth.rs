use crate::MapKind;

/// What effects record of an exposure and no real camera would deliver.
///
/// The true positions and fluxes of the stars are in [`Frame::sources`](crate::Frame::sources).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Truth {
    /// Sky photons in one pixel, at the window's centre: after the transmission, before vignetting.
    pub sky_photons: f64,
    /// Stray light in one pixel, before the flat field.
    pub stray_light_e: f64,
    /// The cosmic rays that entered the window, its overscan or a bias map.
    pub cosmic_hits: Vec<CosmicHit>,
    /// The charge that cosmic rays left in those pixels, wherever they entered.
    pub cosmic_deposits: Vec<CosmicDeposit>,
}

impl Truth {
    pub(crate) fn clear(&mut self) {
        self.sky_photons = 0.0;
        self.stray_light_e = 0.0;
        self.cosmic_hits.clear();
        self.cosmic_deposits.clear();
    }
}

/// One cosmic ray.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CosmicHit {
    /// The map that it hit.
    pub map: MapKind,
    /// The row of entry, in the coordinates of that map's [`Area`](crate::Area).
    pub row: usize,
    /// The column of entry, likewise.
    pub column: usize,
    /// The trail's direction, from increasing column towards increasing row.
    pub angle_rad: f64,
    /// The trail's length.
    pub length_px: f64,
    /// The charge along the whole trail.
    pub charge_e: f64,
}

impl CosmicHit {
    /// One that enters `map` at `(row, column)`.
    pub fn new(
        map: MapKind,
        (row, column): (usize, usize),
        angle_rad: f64,
        length_px: f64,
        charge_e: f64,
    ) -> Self {
        Self { map, row, column, angle_rad, length_px, charge_e }
    }
}

/// The charge that one cosmic ray left in one pixel.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CosmicDeposit {
    /// The map that holds the pixel.
    pub map: MapKind,
    /// The pixel's row, in the coordinates of that map's [`Area`](crate::Area).
    pub row: usize,
    /// The pixel's column, likewise.
    pub column: usize,
    /// The charge.
    pub charge_e: f64,
}

impl CosmicDeposit {
    /// One in the pixel `(row, column)` of `map`.
    pub fn new(map: MapKind, (row, column): (usize, usize), charge_e: f64) -> Self {
        Self { map, row, column, charge_e }
    }
}
