//! The faint stars of a crowded window as one image, against each star by itself.

use std::ops::Range;

use libm::sin;
use platocam::psf::AnalyticPsf;
use platocam::variability::{Formula, Variability};
use platocam::{Area, Collector, Error, Frame, Pixel, Simulation, Stage, Star, rotation};
use platocam_tests::Trial;

/// Stars lie on a square grid, so that each has its own part of the image.
const PER_SIDE: usize = 12;
const SPACING_PX: usize = 14;
/// Two intervals meet here.
const EDGE: u64 = 1000 * 1024;
const BRIGHT: usize = 20;
const VARIABLE: usize = 30;

/// The photons of a window from `corner`. With `has_ghost`, a faint star's place is taken by a ghost.
fn field(trial: Trial, corner: (usize, usize), has_ghost: bool) -> Simulation {
    let window = Area::at(corner, (PER_SIDE * SPACING_PX, PER_SIDE * SPACING_PX));
    let run = trial.window(window.rows(), window.columns()).run();
    let (geometry, ccd) = (run.geometry(), run.geometry().ccd);
    let star = |k: usize| {
        let along = |first: usize, place: usize, phase: f64| {
            first as f64 + (place as f64 + 0.5) * SPACING_PX as f64 + 0.5 * sin(phase * k as f64)
        };
        let mut pixel = Pixel::new(
            along(corner.0, k / PER_SIDE % PER_SIDE, 1.0),
            along(corner.1, k % PER_SIDE, 2.3),
        );
        let mut magnitude = if k == BRIGHT { 9.0 } else { 13.6 + 0.5 * (k % 7) as f64 };
        // A dim companion for each star makes the window crowded enough.
        if k >= PER_SIDE * PER_SIDE {
            magnitude = 22.0;
        }
        if has_ghost && k == 0 {
            let mut point = geometry.placement.to_focal_plane(pixel, &ccd, 0.0);
            (point.x_mm, point.y_mm, magnitude) = (-point.x_mm, -point.y_mm, 6.0);
            pixel = geometry.placement.to_pixel(point, &ccd, 0.0);
        }
        let (ra_deg, dec_deg) = rotation::ra_dec_deg(&geometry.direction(pixel, 0.0));
        Star::new(k as u64, ra_deg, dec_deg, magnitude).unwrap()
    };
    let stars: Vec<_> = (0..2 * PER_SIDE * PER_SIDE).map(star).collect();
    let simulation = run.simulation();
    let wave = Formula::new(25.0, |time_s| 1.0 + 0.1 * sin(0.02 * time_s)).unwrap();
    let pipeline = (simulation.pipeline().stages(..Stage::Photons).with(AnalyticPsf::plato()))
        .with(Variability::new().with_star(VARIABLE, wave));
    simulation.with_parts(pipeline, *simulation.setup(), stars).unwrap()
}

fn stock() -> Simulation {
    field(Trial::imagette(), (3000, 1000), false)
}

fn frames(simulation: &Simulation, exposures: Range<u64>) -> Vec<Frame> {
    let mut frames = Vec::new();
    let keep = |frame: &Frame| {
        frames.push(frame.clone());
        Ok::<_, Error>(())
    };
    simulation.run(exposures, keep).unwrap();
    frames
}

/// Keeps frames, and says that it has no use for their sources.
#[derive(Clone, Default)]
struct Pixels(Vec<Frame>);

impl Collector for Pixels {
    type Part = Vec<Frame>;
    type Error = Error;

    fn add(&mut self, frame: &Frame) -> Result<(), Error> {
        self.0.push(frame.clone());
        Ok(())
    }

    fn take(&mut self) -> Result<Vec<Frame>, Error> {
        Ok(std::mem::take(&mut self.0))
    }

    fn reads_sources(&self) -> bool {
        false
    }
}

/// Compares each star with the closed form. Returns how many of the `exposures` had a backdrop.
fn check(simulation: &Simulation, exposures: Range<u64>) -> usize {
    let exact = AnalyticPsf::plato().with_exact_stamps();
    let pipeline = simulation.pipeline().clone().replacing(AnalyticPsf::NAME, exact).unwrap();
    let exact = simulation.with_parts(pipeline, *simulation.setup(), simulation.stars().clone());
    let (exact, whole) =
        (frames(&exact.unwrap(), exposures.clone()), frames(simulation, exposures.clone()));
    for (fast, exact) in whole.iter().zip(&exact) {
        assert!(fast.sources == exact.sources && fast.attitude == exact.attitude);
        let errors = &fast.maps.image.view() - &exact.maps.image.view();
        for (k, part) in errors.exact_chunks((SPACING_PX, SPACING_PX)).into_iter().enumerate() {
            let one_way = |sign: f64| part.iter().map(|it| (sign * it).max(0.0)).sum::<f64>();
            let error = one_way(1.0).max(one_way(-1.0));
            let photons = exact.sources.iter().find(|it| it.star == k).unwrap().photons;
            let allowed = f64::max(0.2, 1e-6 * photons);
            assert!(error < allowed, "{error} photons of star {k} in {}", fast.exposure.number);
        }
    }
    let mut bare = Vec::new();
    let keep = |part| {
        bare.extend(part);
        Ok(())
    };
    simulation.collect(exposures, Pixels::default(), keep).unwrap();
    assert!(bare.iter().map(|it| &it.maps).eq(whole.iter().map(|it| &it.maps)));
    bare.iter().zip(&whole).filter(|(bare, whole)| bare.sources.len() < whole.sources.len()).count()
}

#[test]
fn each_star_is_within_its_bound_at_the_ends_of_two_intervals() {
    assert_eq!(check(&stock(), EDGE - 4..EDGE + 4), 8);
}

#[test]
fn a_ghost_moves_against_the_stars_around_it() {
    let simulation = field(Trial::imagette(), (4000, 300), true);
    let sources = simulation.sources(EDGE).unwrap().sources;
    assert!(sources.iter().any(|it| it.star == 0 && it.photons > 2000.0));
    assert_eq!(check(&simulation, EDGE..EDGE + 4), 4);
}

#[test]
fn an_exposure_whose_stars_have_moved_too_far_draws_each_of_them() {
    // A jolt of 0.07 pixels in the third exposure.
    let jolt = |time_s: f64| [if (70.0..95.0).contains(&time_s) { 1.0 } else { 0.0 }, 0.0, 0.0];
    let trial = Trial::imagette().jitter_file(1.0, 300, jolt);
    let count = check(&field(trial, (3000, 1000), false), 0..6);
    assert!((4..6).contains(&count), "{count}");
}

#[test]
fn there_is_no_backdrop_where_each_exposure_is_to_stand_alone() {
    assert_eq!(check(&stock().with_survey_interval(1).unwrap(), EDGE..EDGE + 1), 0);
}

#[test]
fn threads_and_cuts_in_time_change_no_bit() {
    let shaken = || {
        let trial = Trial::imagette().with("Platform = {JitterYawRms: 0.1, JitterPitchRms: 0.1}");
        field(trial, (3000, 1000), false)
    };
    let count = check(&shaken(), EDGE - 20..EDGE + 20);
    assert!((1..40).contains(&count), "only some exposures are to take the backdrop: {count}");
    let whole = frames(&shaken(), EDGE - 20..EDGE + 20);
    let threaded = shaken().with_threads(3).unwrap();
    let mut pieces = frames(&threaded, EDGE + 7..EDGE + 20);
    pieces.splice(..0, frames(&threaded, EDGE - 20..EDGE + 7));
    assert!(pieces.iter().map(|it| &it.maps).eq(whole.iter().map(|it| &it.maps)));
}

#[test]
fn a_file_has_the_same_pixels_with_and_without_its_stars() {
    let mut catalogue = "id,ra,dec,mag\n".to_owned();
    for star in stock().stars().iter() {
        catalogue += &format!("{},{},{},15\n", star.id(), star.ra_deg(), star.dec_deg());
    }
    let trial = Trial::imagette().window(3000..3168, 1000..1168).catalogue(&catalogue);
    let trial = trial.with("ControlHDF5Content = {WriteGhostPositions: no, WriteStarCatalog: no}");
    let [with, without] = ["yes", "no"].map(|is_on| {
        trial.with(format!("ControlHDF5Content/WriteStarPositions = {is_on}")).write(1)
    });
    assert_eq!(with.star_positions(0).unwrap().len(), 2 * PER_SIDE * PER_SIDE);
    assert_eq!(with.image(0).unwrap(), without.image(0).unwrap());
}
