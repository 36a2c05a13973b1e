//! The manual's pictures, all from generated scenes. To add one, write a module and list it in [`ALL`].

mod detector;
mod field;
mod optics;
mod pointing;
mod psf;
mod readout;
mod recovery;
mod sky;

use platocam::ndarray::Array2;
use platocam::{Area, Map};
use platocam_plot::{Image, Panel, Picture};
use platocam_tests::Trial;

use crate::Outcome;

type Draw = fn() -> Outcome<Picture>;

/// Each file's name in `docs/pictures`, and what draws it.
pub const ALL: &[(&str, Draw)] = &[
    ("field", field::picture),
    ("pointing", pointing::picture),
    ("optics", optics::picture),
    ("psf", psf::picture),
    ("sky", sky::picture),
    ("detector", detector::picture),
    ("readout", readout::picture),
    ("variability", recovery::variability),
    ("photometry", recovery::photometry),
];

/// Panels in rows of two, at the width of a page.
fn grid(panels: impl IntoIterator<Item = Panel>) -> Picture {
    let mut panels = panels.into_iter();
    let first = Picture::new(panels.next().expect("a picture has a panel"));
    let add = |picture: Picture, (index, panel): (usize, Panel)| {
        if index % 2 == 0 { picture.beside(panel) } else { picture.above(panel) }
    };
    panels.enumerate().fold(first, add).with_size(900, 320)
}

/// A function at even steps, with both ends.
fn curve(from: f64, to: f64, function: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
    const STEPS: u32 = 400;
    let xs = (0..=STEPS).map(|step| from + (to - from) * f64::from(step) / f64::from(STEPS));
    xs.map(|x| (x, function(x))).collect()
}

/// A trial's image up to `most_e`, so that what is faint beside a star shows.
fn cut(title: &str, trial: &Trial, most_e: f64) -> Panel {
    let mut image = trial.image();
    image.values_mut().iter_mut().for_each(|charge_e| *charge_e = charge_e.min(most_e));
    Image::new(title, image, &format!("Electrons, cut at {most_e}")).with_linear_colours().into()
}

fn map_of(array: &Array2<f64>) -> Map {
    Map::from_fn(Area::new(0..array.nrows(), 0..array.ncols()), |row, column| array[[row, column]])
}
