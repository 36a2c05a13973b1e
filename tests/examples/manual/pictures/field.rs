use platocam::{Area, Pixel, Star, rotation};
use platocam_config::{Run, generate_stars};
use platocam_plot::{Image, Picture};
use platocam_tests::Trial;

use crate::Outcome;

/// Row, column and magnitude of a star that blooms, of one that smears from above, and of two more.
const PLACED: [(f64, f64, f64); 4] =
    [(3078.5, 1196.4, 4.9), (3400.0, 1062.5, 4.6), (3040.3, 1110.7, 6.6), (3122.6, 1270.2, 7.2)];

pub fn picture() -> Outcome<Picture> {
    let window = Area::new(3000..3150, 1000..1300);
    // The paper's fit to a proton test gives cosmic rays twice the default charge.
    let trial = Trial::imagette()
        .with("Sky/Cosmics/Intensity = [5232, 3842, 6]")
        .window(window.rows(), window.columns());
    let empty = trial.run();
    let geometry = empty.geometry();
    let area = window.grown(10, 10, geometry.ccd.area());
    let mut stars = generate_stars(geometry, area, 600, 8.0..=15.0, 1)?;
    for (id, (row, column, magnitude)) in (1..).zip(PLACED) {
        let (ra_deg, dec_deg) =
            rotation::ra_dec_deg(&geometry.direction(Pixel::new(row, column), 0.0));
        stars.push(Star::new(id, ra_deg, dec_deg, magnitude)?);
    }
    let image = Run::with_stars(trial.settings().clone(), stars)?.simulation().frame(0)?.maps.image;
    let title = "One exposure of a generated field in a PLATO normal camera";
    Ok(Picture::new(Image::new(title, image, "ADU")).with_size(1080, 540))
}
