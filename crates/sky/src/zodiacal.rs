//! Sunlight scattered by interplanetary dust.

use std::sync::LazyLock;

use crate::table::Grid;

/// W m⁻² sr⁻¹ nm⁻¹ in one unit of the table.
const TABLE_UNIT: f64 = 1e-11;
const AT_THE_POLE: f64 = 77.0;

/// The elongations at which Leinert et al. give the reddening.
pub const REDDENING_ELONGATIONS_DEG: [f64; 2] = [30.0, 90.0];

static TABLE: LazyLock<Grid> = LazyLock::new(|| {
    let mut table = Grid::parse(include_str!("../data/zodiacal_500nm.txt"));
    fill_towards_the_sun(&mut table);
    table.add_pole(90.0, AT_THE_POLE);
    table
});

/// The zodiacal light at 500 nm seen from the Earth, in W m⁻² sr⁻¹ nm⁻¹.
///
/// It is bilinear in Table 17 of Leinert et al. (1998), A&AS 127, 1, and reaches their value for the
/// ecliptic pole from all sides. Within 15° of the Sun the table is empty, and values are a rough
/// extrapolation.
pub fn zodiacal_w_per_m2_sr_nm(longitude_from_sun_deg: f64, ecliptic_latitude_deg: f64) -> f64 {
    let folded_deg = 180.0 - (longitude_from_sun_deg.abs() % 360.0 - 180.0).abs();
    TABLE_UNIT * TABLE.at(folded_deg, ecliptic_latitude_deg.abs())
}

/// The colour relative to the Sun's at the two [`REDDENING_ELONGATIONS_DEG`] (Leinert et al. 1998,
/// Eq. 22).
pub fn reddening(wavelength_nm: f64) -> [f64; 2] {
    let slopes = if wavelength_nm < 500.0 { [1.2, 0.9] } else { [0.8, 0.6] };
    slopes.map(|slope| 1.0 + slope * libm::log10(wavelength_nm / 500.0))
}

/// Continues the value at 20° inwards along each ray from the Sun.
fn fill_towards_the_sun(table: &mut Grid) {
    const RING_DEG: f64 = 20.0;
    /// From 20° to 30° the table falls as this power, along the ecliptic and across it.
    const EXPONENT: f64 = -2.3;
    let published = table.clone();
    for (i, j) in published.gaps() {
        // The Sun's own cell gets the value of its neighbour on the ecliptic.
        let longitude_deg = published.longitudes_deg[if (i, j) == (0, 0) { 1 } else { i }];
        let latitude_deg = published.latitudes_deg[j];
        let share = libm::hypot(longitude_deg, latitude_deg) / RING_DEG;
        let on_ring = published.at(longitude_deg / share, latitude_deg / share);
        table.values[i][j] = on_ring * libm::pow(share, EXPONENT);
    }
}
