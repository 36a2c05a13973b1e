//! The stars of a catalogue that lie near one of them.

use platocam::Star;
use platocam::nalgebra::Vector3;

use crate::targets::direction;

/// About 2″, so that a cell's number along an axis fits into [`AXIS_BITS`].
const LEAST_CELL: f64 = 1e-5;
const AXIS_BITS: u32 = 21;

/// The stars' unit vectors in cubic cells. All neighbours of a star are in the 27 around its own.
pub(crate) struct Neighbours<'a> {
    stars: &'a [Star],
    radius_deg: f64,
    cell: f64,
    /// Each star's cell and index, sorted.
    places: Vec<(u64, usize)>,
}

impl<'a> Neighbours<'a> {
    pub fn new(stars: &'a [Star], radius_deg: f64) -> Self {
        // The excess keeps rounding from putting two cells between neighbours.
        let cell = 1.001 * radius_deg.to_radians().max(LEAST_CELL);
        let place = |(index, star)| (number(cell_of(&direction(star), cell)), index);
        let mut places: Vec<_> = stars.iter().enumerate().map(place).collect();
        places.sort_unstable();
        Self { stars, radius_deg, cell, places }
    }

    /// The indices of the other stars within the radius, from south to north.
    pub fn of(&self, index: usize) -> Vec<usize> {
        let mut near = self.around(&self.stars[index]);
        near.retain(|&other| other != index);
        near
    }

    /// The same for any star, which is among them if it is of the catalogue.
    pub fn around(&self, star: &Star) -> Vec<usize> {
        let (centre, dec_deg) = (direction(star), star.dec_deg());
        let is_near = |other: &Star| {
            (dec_deg - self.radius_deg..=dec_deg + self.radius_deg).contains(&other.dec_deg())
                && (direction(other) - centre).norm() <= self.radius_deg.to_radians()
        };
        let ([x, y, z], mut near) = (cell_of(&centre, self.cell), Vec::new());
        for (x, y) in (x - 1..=x + 1).flat_map(|x| (y - 1..=y + 1).map(move |y| (x, y))) {
            let (low, high) = (number([x, y, z - 1]), number([x, y, z + 1]));
            let first = self.places.partition_point(|place| place.0 < low);
            let inside = self.places[first..].iter().take_while(|place| place.0 <= high);
            near.extend(inside.map(|place| place.1));
        }
        near.retain(|&other| is_near(&self.stars[other]));
        near.sort_unstable_by(|&a, &b| {
            self.stars[a].dec_deg().total_cmp(&self.stars[b].dec_deg()).then(a.cmp(&b))
        });
        near
    }
}

/// Counted from beyond −1, so that every cell has one before it.
fn cell_of(direction: &Vector3<f64>, cell: f64) -> [u64; 3] {
    [direction.x, direction.y, direction.z].map(|along| ((along + 2.0) / cell) as u64)
}

fn number([x, y, z]: [u64; 3]) -> u64 {
    (x << AXIS_BITS | y) << AXIS_BITS | z
}

#[cfg(test)]
mod tests {
    use platocam_kernels::Key;

    use super::*;

    #[test]
    fn the_cells_find_what_a_search_of_all_stars_finds() {
        let mut rng = Key::new(1).rng();
        // Across right ascension 0, around a pole, and anywhere.
        for (ra_deg, width_deg, dec_deg) in
            [(-0.1, 0.2, -0.1), (0.0, 360.0, -90.0), (95.0, 0.3, -48.0)]
        {
            let star = |id: u64| {
                let (ra, dec) = (ra_deg + width_deg * rng.uniform(), dec_deg + 0.2 * rng.uniform());
                Star::new(id, ra, dec, 10.0).unwrap()
            };
            let stars: Vec<_> = (0..300).map(star).collect();
            let directions: Vec<_> = stars.iter().map(direction).collect();
            for radius_deg in [0.0_f64, 45.0 / 3600.0, 600.0 / 3600.0] {
                let (neighbours, mut pairs) = (Neighbours::new(&stars, radius_deg), 0);
                for (index, centre) in directions.iter().enumerate() {
                    let is_near = |&other: &usize| {
                        other != index
                            && (directions[other] - centre).norm() <= radius_deg.to_radians()
                    };
                    let mut expected: Vec<_> = (0..stars.len()).filter(is_near).collect();
                    expected.sort_by(|&a, &b| stars[a].dec_deg().total_cmp(&stars[b].dec_deg()));
                    assert_eq!(neighbours.of(index), expected);
                    pairs += expected.len();
                }
                assert_eq!(pairs > 0, radius_deg > 0.0);
            }
        }
    }
}
