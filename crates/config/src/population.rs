use std::ops::RangeInclusive;

use platocam::{Area, Check, Geometry, ParameterError, Pixel, Star, rotation};
use platocam_kernels::{Key, math};

/// Star counts grow by a factor e in this many magnitudes, about as they do at middle Galactic latitudes.
const E_FOLDING_MAG: f64 = 1.4;

/// A made-up field for trials: `count` stars, spread evenly over `area` of the CCD, with twice as
/// many in each fainter magnitude. Their identifiers count from 1000, which leaves room for others.
pub fn generate_stars(
    geometry: &Geometry,
    area: Area,
    count: usize,
    magnitudes: RangeInclusive<f64>,
    seed: u64,
) -> Result<Vec<Star>, ParameterError> {
    let check = Check::new("generated stars");
    let faintest = check.within("faintest magnitude", *magnitudes.end(), -30.0..=60.0)?;
    let brightest = check.within("brightest magnitude", *magnitudes.start(), -30.0..=faintest)?;
    let least_share = math::exp((brightest - faintest) / E_FOLDING_MAG);
    let mut rng = Key::new(seed).rng();
    let star = |index: usize| {
        let mut along =
            |range: std::ops::Range<usize>| range.start as f64 + range.len() as f64 * rng.uniform();
        let pixel = Pixel::new(along(area.rows()), along(area.columns()));
        let (ra_deg, dec_deg) = rotation::ra_dec_deg(&geometry.direction(pixel, 0.0));
        let share = least_share + (1.0 - least_share) * rng.uniform();
        Star::new(1000 + index as u64, ra_deg, dec_deg, faintest + E_FOLDING_MAG * math::ln(share))
    };
    (0..check.count("count", count, 0..=100_000_000)?).map(star).collect()
}
