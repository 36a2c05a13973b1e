//! The light of unresolved stars, as Pioneer 10 measured it from beyond the zodiacal cloud.

use std::sync::LazyLock;

use crate::table::{Grid, blend};

/// The blue band covers 395 to 495 nm, and the red one 590 to 690 nm.
const BAND_CENTRES_NM: [f64; 2] = [445.0, 640.0];
const BAND_WIDTH_NM: f64 = 100.0;
/// The radiance of one S10 in each band, as PlatoSim has it.
const W_PER_M2_SR_PER_S10: [f64; 2] = [1.2084e-9, 1.0757e-9];

static TABLES: LazyLock<[Grid; 2]> = LazyLock::new(|| {
    [include_str!("../data/pioneer10_blue.txt"), include_str!("../data/pioneer10_red.txt")]
        .map(|text| whole_sky(Grid::parse(text)))
});

/// The background starlight in Pioneer 10's blue and red bands, in solar-type stars of V = 10 per
/// square degree.
///
/// It is bilinear in Tables 37 and 38 of Leinert et al. (1998), A&AS 127, 1. The region that was
/// not observed (right ascension 120° to 150°, declination −12° to 40°) is filled with the smoothest
/// surface that meets its rim, and each pole has the mean of the ring at 80°.
pub fn starlight_s10(ra_deg: f64, dec_deg: f64) -> [f64; 2] {
    TABLES.each_ref().map(|table| table.at(ra_deg.rem_euclid(360.0), dec_deg))
}

/// The radiance on the straight line through the two bands, but not below zero.
pub fn radiance_w_per_m2_sr_nm(ra_deg: f64, dec_deg: f64, wavelength_nm: f64) -> f64 {
    let s10 = starlight_s10(ra_deg, dec_deg);
    let [blue, red] = [0, 1].map(|band| s10[band] * W_PER_M2_SR_PER_S10[band] / BAND_WIDTH_NM);
    let [blue_nm, red_nm] = BAND_CENTRES_NM;
    blend(blue, red, (wavelength_nm - blue_nm) / (red_nm - blue_nm)).max(0.0)
}

fn whole_sky(mut table: Grid) -> Grid {
    fill_gaps(&mut table);
    let ring_mean = |j: usize| {
        table.values.iter().map(|meridian| meridian[j]).sum::<f64>() / table.values.len() as f64
    };
    let (south, north) = (ring_mean(0), ring_mean(table.latitudes_deg.len() - 1));
    table.add_pole(-90.0, south);
    table.add_pole(90.0, north);
    table.longitudes_deg.push(360.0);
    table.values.push(table.values[0].clone());
    table
}

/// Solves Laplace's equation in the gaps by relaxation. None of them touches the table's border.
fn fill_gaps(table: &mut Grid) {
    /// Each sweep leaves less than three quarters of the error.
    const SWEEPS: usize = 100;
    let weights = |axis: &[f64], k: usize| {
        [axis[k] - axis[k - 1], axis[k + 1] - axis[k]]
            .map(|step| 1.0 / (step * (axis[k + 1] - axis[k - 1])))
    };
    let gaps = table.gaps();
    let Grid { longitudes_deg, latitudes_deg, values } = table;
    gaps.iter().for_each(|&(i, j)| values[i][j] = 0.0);
    for _ in 0..SWEEPS {
        for &(i, j) in &gaps {
            let ([west, east], [south, north]) =
                (weights(longitudes_deg, i), weights(latitudes_deg, j));
            values[i][j] = (west * values[i - 1][j]
                + east * values[i + 1][j]
                + south * values[i][j - 1]
                + north * values[i][j + 1])
                / (west + east + south + north);
        }
    }
}
