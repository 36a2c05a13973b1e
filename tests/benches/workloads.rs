//! The workloads of `cargo xtask bench`. Each named one is timed and printed as JSON, in seconds per unit.
//!
//! `effects` prints instead what each effect takes of an imagette, a subfield and a full frame.

use std::fmt::Write;
use std::hint::black_box;
use std::ops::{ControlFlow, Range};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use platocam::bfe::BrighterFatter;
use platocam::cti::ShortCti;
use platocam::gains::ReadNoise;
use platocam::ndarray::{Array2, ArrayViewMut2};
use platocam::photon_noise::PhotonNoise;
use platocam::units::DAY_S;
use platocam::variability::{LimbDarkening, Orbit, Signal, Transits};
use platocam::{EffectError, Frame, ImageEffect, Needs, Pipeline, Simulation, Stage};
use platocam_config::{Destination, Run, Settings, generate_stars};
use platocam_kernels::Key;

type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

const QUARTER: u64 = 312_113;
/// 4.5 years into the mission.
const END_OF_LIFE: u64 = 5_676_480;

const SUN_AND_EARTH: &str = "[{ID: 1000, Star: sun, Planets: [earth]}]";

fn main() -> Outcome<()> {
    let folder = tempfile::tempdir()?;
    let (folder, mut times) = (folder.path(), Vec::new());
    for name in std::env::args().skip(1).filter(|argument| !argument.starts_with('-')) {
        let seconds = match name.as_str() {
            "imagette" => imagette(folder, 1, &[])?,
            "imagette_two_threads" => imagette(folder, 2, &[])?,
            "imagette_with_images" => {
                imagette(folder, 1, &[("ControlHDF5Content/WritePixelMaps", "yes")])?
            }
            "imagette_jitter_file" => imagette_with_jitter_file(folder)?,
            "subfield" => frames(100, 200, 2000, 1)?,
            "full_frame" => frames(4510, 300_000, 1, 1)?,
            "full_frame_two_threads" => frames(4510, 300_000, 1, 2)?,
            "cti" => megapixel(|image| {
                ShortCti::plato().transfer(image, 1.0).map(drop).expect("finite")
            })?,
            "bfe" => megapixel(|image| BrighterFatter::plato().redistribute(image))?,
            "noise" => megapixel(|mut image| {
                PhotonNoise::plato().draw(image.view_mut(), 0);
                ReadNoise::plato().add_to(image, 0);
            })?,
            "imagette_variable" => imagette(folder, 1, &[("Platocam/Variability", SUN_AND_EARTH)])?,
            "transit" => transit()?,
            "effects" => return effects(),
            _ => return Err(format!("no workload `{name}`").into()),
        };
        times.push(format!("\"{name}\": {seconds:e}"));
    }
    println!("{{{}}}", times.join(", "));
    Ok(())
}

/// The shortest of the times that `work` reports, like the peers' best of three.
fn best_of(rounds: usize, mut work: impl FnMut() -> Outcome<f64>) -> Outcome<f64> {
    (0..rounds).try_fold(f64::INFINITY, |best, _| Ok(best.min(work()?)))
}

fn timed<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<f64> {
    let start = Instant::now();
    black_box(work()?);
    Ok(start.elapsed().as_secs_f64())
}

/// A square window at the end of life with every default effect, and stars as the peers draw them.
fn field(side: usize, count: usize, exposures: u64, changes: &[(&str, &str)]) -> Outcome<Run> {
    let corner = if side < 1000 { 3000 } else { 0 };
    let mut settings = Settings::from_yaml(
        &format!(
            "ObservingParameters: {{BeginExposureNr: {END_OF_LIFE}, NumExposures: {exposures}}}\n\
             Telescope: {{GroupID: 1}}\nCCD: {{Position: 2}}\n\
             SubField: {{NumRows: {side}, NumColumns: {side}, ZeroPointRow: {corner}, ZeroPointColumn: {}}}",
            corner / 3
        ),
        "",
    )?;
    let outputs = settings.entries().map(|entry| entry.path());
    for path in
        outputs.filter(|path| path.starts_with("ControlHDF5Content/Write")).collect::<Vec<_>>()
    {
        settings.set(path, "no")?;
    }
    let empty = Run::with_stars(settings.clone(), Vec::new())?;
    let (geometry, window) = (empty.geometry(), empty.simulation().setup().window());
    let mut stars = generate_stars(geometry, window, count, 8.0..=17.0, 1)?;
    if side == 8 {
        let middle = platocam::Area::new(corner + 3..corner + 5, corner / 3 + 3..corner / 3 + 5);
        stars[0] = generate_stars(geometry, middle, 1, 11.0..=11.0, 1)?.remove(0);
        settings.set("Photometry/IncludePhotometry", "yes")?;
        settings.set("Platocam/Photometry/Targets", "[1000]")?;
    }
    changes.iter().try_for_each(|(path, value)| settings.set(path, value))?;
    Ok(Run::with_stars(settings, stars)?)
}

/// Per exposure of a quarter, from the assembled run to the closed file.
fn imagette(folder: &Path, threads: usize, changes: &[(&str, &str)]) -> Outcome<f64> {
    written(folder, threads, QUARTER, changes)
}

fn written(
    folder: &Path,
    threads: usize,
    exposures: u64,
    changes: &[(&str, &str)],
) -> Outcome<f64> {
    let run = field(8, 3, exposures, changes)?.with_threads(threads)?;
    let destination = || Destination::new(folder.join("imagette.hdf5")).with_overwrite(true);
    let write = || timed(|| Ok(run.write(destination(), |_| ControlFlow::Continue(()))?));
    Ok(best_of(5, write)? / exposures as f64)
}

/// Ten days, for which the jitter file has 7 million lines. Reading it is not timed.
fn imagette_with_jitter_file(folder: &Path) -> Outcome<f64> {
    const EXPOSURES: u64 = 34_560;
    let (mut rng, mut angles, mut text) = (Key::new(1).rng(), [0.0; 3], String::new());
    for step in 200 * END_OF_LIFE..200 * (END_OF_LIFE + EXPOSURES + 1) {
        angles = angles.map(|angle: f64| 0.99 * angle + 0.0054 * rng.normal());
        writeln!(text, "{} {:.5} {:.5} {:.5}", step as f64 / 8.0, angles[0], angles[1], angles[2])?;
    }
    let file = folder.join("jitter.txt");
    std::fs::write(&file, text)?;
    let changes = [
        ("Platform/JitterSource", "FromFile"),
        ("Platform/JitterFileName", &*file.to_string_lossy()),
    ];
    written(folder, 1, EXPOSURES, &changes)
}

/// Per exposure, each round from cold: the flat field and every star's PSF are made anew.
fn frames(side: usize, stars: usize, exposures: u64, threads: usize) -> Outcome<f64> {
    let round = || {
        let run = field(side, stars, exposures, &[])?.with_threads(threads)?;
        timed(|| look(run.simulation(), run.exposures()))
    };
    Ok(best_of(5, round)? / exposures as f64)
}

fn look(simulation: &Simulation, exposures: Range<u64>) -> Outcome<()> {
    simulation.run(exposures, |frame| {
        black_box(frame);
        Ok(())
    })
}

fn megapixel(effect: impl Fn(ArrayViewMut2<f64>)) -> Outcome<f64> {
    let mut rng = Key::new(1).rng();
    let image = Array2::from_shape_simple_fn((1000, 1000), || 1e3 + 99e3 * rng.uniform());
    best_of(30, || {
        let mut image = image.clone();
        timed(|| {
            effect(black_box(image.view_mut()));
            Ok(())
        })
    })
}

/// A million instants of the Earth's transit, with the model made anew as the peer makes it.
fn transit() -> Outcome<f64> {
    let mut flux = vec![0.0; 1_000_000];
    let mut compute = || {
        let orbit = Orbit::new(365.25 * DAY_S, 0.0, 215.0)?;
        let transits =
            Transits::new(LimbDarkening::quadratic(0.45, 0.2)?).with_planet(0.00916, orbit)?;
        transits.light_curve(-0.27 * DAY_S, 0.54 * DAY_S / 999_999.0, 0.0, black_box(&mut flux));
        Ok(())
    };
    best_of(10, || timed(&mut compute))
}

/// An effect with a stopwatch. Surveys are not timed, and so count as the orchestrator's.
#[derive(Clone)]
struct Watched {
    effect: Box<dyn ImageEffect>,
    nanoseconds: Arc<AtomicU64>,
}

impl ImageEffect for Watched {
    fn name(&self) -> &str {
        self.effect.name()
    }

    fn stage(&self) -> Stage {
        self.effect.stage()
    }

    fn needs(&self) -> Needs {
        self.effect.needs()
    }

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        self.effect.apply(frame)
    }

    fn apply_batch(&mut self, frames: &mut [Frame]) -> Result<(), EffectError> {
        let start = Instant::now();
        let outcome = self.effect.apply_batch(frames);
        self.nanoseconds.fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
        outcome
    }

    fn survey(
        &mut self,
        strip: &mut Frame,
        rows: Range<usize>,
        inflow: &mut Vec<f64>,
    ) -> Result<(), EffectError> {
        self.effect.survey(strip, rows, inflow)
    }
}

/// Each effect's name and its seconds per exposure, then those of the rest and of all.
fn profile(side: usize, stars: usize, exposures: u64) -> Outcome<Vec<(String, f64)>> {
    let run = field(side, stars, exposures, &[])?;
    let simulation = run.simulation();
    let watch = |effect: &dyn ImageEffect| Watched {
        effect: effect.box_clone(),
        nanoseconds: Arc::default(),
    };
    let watched: Vec<_> = simulation.pipeline().effects().map(watch).collect();
    let pipeline = Pipeline::new(watched.iter().cloned().map(Box::from))?;
    let simulation = Simulation::new(pipeline, *simulation.setup(), simulation.stars().clone())?
        .with_threads(1)?;
    let total_s = timed(|| look(&simulation, run.exposures()))?;
    let on_maps = watched.iter().filter(|effect| effect.stage().works_on_maps());
    let mut times: Vec<_> = on_maps
        .map(|effect| {
            (effect.name().to_owned(), 1e-9 * effect.nanoseconds.load(Ordering::Relaxed) as f64)
        })
        .collect();
    let rest_s = total_s - times.iter().map(|(_, seconds)| seconds).sum::<f64>();
    times.extend([
        ("geometry, surveys and orchestration".to_owned(), rest_s),
        ("all".to_owned(), total_s),
    ]);
    Ok(times.into_iter().map(|(name, seconds)| (name, seconds / exposures as f64)).collect())
}

fn effects() -> Outcome<()> {
    let best = |side, stars, exposures, rounds| {
        let profiles =
            (0..rounds).map(|_| profile(side, stars, exposures)).collect::<Outcome<Vec<_>>>()?;
        let total_s = |profile: &[(String, f64)]| profile[profile.len() - 1].1;
        Outcome::Ok(
            profiles
                .into_iter()
                .min_by(|a, b| total_s(a).total_cmp(&total_s(b)))
                .unwrap_or_default(),
        )
    };
    let (imagette, subfield, full) =
        (best(8, 3, 16_384, 25)?, best(100, 200, 500, 8)?, best(4510, 300_000, 1, 3)?);
    println!(
        "| Effect | imagette [µs] | subfield [µs] | full frame [ms] |\n| --- | --- | --- | --- |"
    );
    for (((name, imagette_s), (_, subfield_s)), (_, full_s)) in
        imagette.iter().zip(&subfield).zip(&full)
    {
        println!(
            "| {name} | {:.2} | {:.1} | {:.0} |",
            1e6 * imagette_s,
            1e6 * subfield_s,
            1e3 * full_s
        );
    }
    Ok(())
}
