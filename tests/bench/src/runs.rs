//! Imagettes and larger windows.

use std::fmt::Write;
use std::hint::black_box;
use std::ops::{ControlFlow, Range};

use platocam::Simulation;
use platocam_config::{Destination, Run};
use platocam_kernels::Key;

use crate::Outcome;
use crate::contest::{Contest, Timer, cpu_s, per, wall_s};
use crate::lab::{Build, Lab};
use crate::scene::{END_OF_LIFE, Scene};

const QUARTER: u64 = 312_113;
const MONTH: u64 = 103_680;
/// For these, a jitter file has 7 million lines.
const TEN_DAYS: u64 = 34_560;
const SUBFIELD_EXPOSURES: u64 = 2000;
const WRITE_IMAGES: &str = "ControlHDF5Content/WritePixelMaps";

pub fn light_curve(lab: &Lab) -> Outcome<Contest<'_>> {
    let scene = Scene::imagette(QUARTER)?.with("Platocam/LightCurvesOnly", "yes");
    Ok(Contest::new(per(QUARTER, scene.command(lab, Build::Today)?), lab.peer("imagette")))
}

pub fn imagette(lab: &Lab) -> Outcome<Contest<'_>> {
    let ours = Scene::imagette(MONTH)?.command(lab, Build::Today)?;
    Ok(Contest::new(per(MONTH, ours), lab.peer("imagette")))
}

pub fn imagette_with_psf_fit(lab: &Lab) -> Outcome<Contest<'_>> {
    let scene = Scene::imagette(MONTH)?.with("Platocam/Photometry/Method", "PSF");
    month_against_release(lab, scene, "Platocam/LightCurvesOnly")
}

pub fn imagette_with_images(lab: &Lab) -> Outcome<Contest<'_>> {
    let scene = Scene::imagette(MONTH)?.with(WRITE_IMAGES, "yes");
    month_against_release(lab, scene, "Platocam/ImagettesOnly")
}

/// Both sides write the same outputs. Today's is told by the `switch` that it need make no more.
fn month_against_release<'a>(lab: &Lab, scene: Scene, switch: &str) -> Outcome<Contest<'a>> {
    let release = scene.command(lab, Build::Release)?;
    let today = scene.with(switch, "yes").command(lab, Build::Today)?;
    Ok(Contest::new(per(MONTH, today), per(MONTH, release)))
}

pub fn subfield(lab: &Lab) -> Outcome<Contest<'_>> {
    against_release(lab, &Scene::field(100, 200, SUBFIELD_EXPOSURES)?, SUBFIELD_EXPOSURES)
}

pub fn subfield_against_peer(lab: &Lab) -> Outcome<Contest<'_>> {
    let ours = Scene::field(100, 200, SUBFIELD_EXPOSURES)?.command(lab, Build::Today)?;
    Ok(Contest::new(per(SUBFIELD_EXPOSURES, ours), lab.peer("subfield")))
}

pub fn cluster(lab: &Lab) -> Outcome<Contest<'_>> {
    const EXPOSURES: u64 = 200;
    let scene = Scene::cluster(300, EXPOSURES)?.without_outputs().with(WRITE_IMAGES, "yes");
    against_release(lab, &scene, EXPOSURES)
}

pub fn against_release<'a>(lab: &Lab, scene: &Scene, units: u64) -> Outcome<Contest<'a>> {
    let side = |build| scene.command(lab, build).map(|timer| per(units, timer));
    Ok(Contest::new(side(Build::Today)?, side(Build::Release)?))
}

/// As the peer has it, without reading a catalogue or writing a file. Each round is from cold:
/// the flat field and every star's PSF are made anew.
pub fn full_frame(lab: &Lab) -> Outcome<Contest<'_>> {
    let scene = Scene::field(4510, 300_000, 1)?;
    let ours = move || {
        let run = scene.run()?;
        cpu_s(|| look(run.simulation(), run.exposures()))
    };
    Ok(Contest::new(Box::new(ours), lab.peer("full_frame")))
}

pub fn look(simulation: &Simulation, exposures: Range<u64>) -> Outcome {
    simulation.run(exposures, |frame| {
        black_box(frame);
        Ok(())
    })
}

pub fn full_frame_on_two_threads(_: &Lab) -> Outcome<Contest<'_>> {
    let scene = Scene::field(4510, 300_000, 1)?;
    let on = |threads| -> Timer {
        let scene = scene.clone();
        Box::new(move || {
            let run = scene.run()?.with_threads(threads)?;
            wall_s(|| look(run.simulation(), run.exposures()))
        })
    };
    Ok(Contest::new(on(2), on(1)))
}

pub fn imagette_on_two_threads(lab: &Lab) -> Outcome<Contest<'_>> {
    let on = |threads| -> Outcome<_> {
        let mut write = writer(lab, Scene::imagette(MONTH)?.run()?.with_threads(threads)?)?;
        Ok(per(MONTH, Box::new(move || wall_s(&mut write))))
    };
    Ok(Contest::new(on(2)?, on(1)?))
}

pub fn cost_of_images(lab: &Lab) -> Outcome<Contest<'_>> {
    against_plain_imagette(lab, |scene| scene.with(WRITE_IMAGES, "yes"))
}

pub fn cost_of_variability(lab: &Lab) -> Outcome<Contest<'_>> {
    let sun_and_earth = "[{ID: 1000, Star: sun, Planets: [earth]}]";
    against_plain_imagette(lab, |scene| scene.with("Platocam/Variability", sun_and_earth))
}

pub fn cost_of_jitter_file(lab: &Lab) -> Outcome<Contest<'_>> {
    let (mut rng, mut angles, mut text) = (Key::new(1).rng(), [0.0; 3], String::new());
    for step in 200 * END_OF_LIFE..200 * (END_OF_LIFE + TEN_DAYS + 1) {
        angles = angles.map(|angle: f64| 0.99 * angle + 0.0054 * rng.normal());
        writeln!(text, "{} {:.5} {:.5} {:.5}", step as f64 / 8.0, angles[0], angles[1], angles[2])?;
    }
    let file = lab.folder()?.join("jitter.txt");
    std::fs::write(&file, text)?;
    against_plain_imagette(lab, |scene| {
        scene
            .with("Platform/JitterSource", "FromFile")
            .with("Platform/JitterFileName", file.display())
    })
}

/// Both from the assembled run to the closed file, so that reading the inputs is not timed.
fn against_plain_imagette<'a>(lab: &Lab, change: impl Fn(Scene) -> Scene) -> Outcome<Contest<'a>> {
    let side = |scene: Scene| -> Outcome<_> {
        let mut write = writer(lab, scene.run()?)?;
        Ok(per(TEN_DAYS, Box::new(move || cpu_s(&mut write))))
    };
    let plain = Scene::imagette(TEN_DAYS)?;
    Ok(Contest::new(side(change(plain.clone()))?, side(plain)?))
}

fn writer(lab: &Lab, run: Run) -> Outcome<impl FnMut() -> Outcome + use<>> {
    let path = lab.folder()?.join("run.hdf5");
    Ok(move || {
        run.write(Destination::new(&path).with_overwrite(true), |_| ControlFlow::Continue(()))?;
        Ok(())
    })
}
