//! `platocam demo`: a generated field and one of its stars, through the same files that a user writes.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use platocam::{Pixel, Star, rotation};
use platocam_config::{Destination, Run, Settings, generate_stars};
use platocam_formats::output::OutputFile;
use platocam_photometry::scatter_ppm;
use platocam_plot::Picture;

use crate::messages::{Messages, print};
use crate::plot::curve::Curve;
use crate::plot::maps::{self, Marks};
use crate::{Outcome, arguments, files};

const COMMON: &str = "\
Platform:
  Orientation:
    Angles: {RAPointing: 95.31043, DecPointing: -47.88693, SolarPanelOrientation: 13.9947}
Telescope: {GroupID: 1}
CCD: {Position: 2}
";
const FIELD: &str = "\
# One exposure of a generated star field.
ObservingParameters: {StarCatalogFile: generated-stars.csv, NumExposures: 1}
SubField: {ZeroPointRow: 3000, ZeroPointColumn: 1000, NumRows: 240, NumColumns: 240}
";
const LIGHT_CURVE: &str = "\
# Ten days of one star of that field.
ObservingParameters: {StarCatalogFile: generated-stars.csv, NumExposures: 34560}
SubField: {ZeroPointRow: 3100, ZeroPointColumn: 1080, NumRows: 8, NumColumns: 8}
Photometry: {IncludePhotometry: yes}
Platocam: {Photometry: {Targets: [1]}}
ControlHDF5Content:
  GroupByExposure: no
  WriteBiasMaps: no
  WriteSmearingMaps: no
  WriteThroughputMaps: no
  WriteCosmics: no
";
/// Identifier, row, column and magnitude of the stars that are placed on purpose.
const PLACED: [(u64, f64, f64, f64); 4] = [
    (1, 3104.3, 1084.4, 11.0), // the target
    (2, 3106.2, 1081.7, 14.5), // its neighbour
    (3, 3160.5, 1170.4, 3.8),  // saturates
    (4, 3400.0, 1040.5, 4.5),  // smears the window from above
];
const FILES: [&str; 7] = [
    "generated-stars.csv",
    "field.yaml",
    "field.hdf5",
    "field.png",
    "light-curve.yaml",
    "light-curve.hdf5",
    "light-curve.png",
];

pub fn demo(
    arguments::Demo { output, force }: arguments::Demo,
    messages: &mut Messages,
) -> Outcome {
    let folder = output.unwrap_or_else(|| default_folder(force));
    let paths = FILES.map(|name| folder.join(name));
    if !force {
        paths
            .iter()
            .try_for_each(|path| files::require_absent(path, "give another folder, or --force"))?;
    }
    std::fs::create_dir_all(&folder).map_err(|error| files::blame(&folder, error))?;
    let [catalogue, field_yaml, field_hdf5, field_png, curve_yaml, curve_hdf5, curve_png] = &paths;
    files::write(catalogue, generated_catalogue()?, force)?;
    let mut simulate = |text: &str, yaml: &Path, hdf5: &Path| -> Outcome<(Run, OutputFile)> {
        files::write(yaml, format!("{text}{COMMON}"), force)?;
        let run = Run::new(Settings::load(yaml)?)?;
        crate::run::write(&run, Destination::new(hdf5).with_overwrite(force), hdf5, messages)?;
        Ok((run, OutputFile::open(hdf5)?))
    };

    let (_, field) = simulate(FIELD, field_yaml, field_hdf5)?;
    let image =
        maps::image(&field, "A generated star field in a PLATO normal camera", 0, Marks::None)?;
    files::write(field_png, Picture::new(image).to_png(), force)?;

    let (run, curve) = simulate(LIGHT_CURVE, curve_yaml, curve_hdf5)?;
    let (target, cycle_s) = (curve.targets()?[0], run.simulation().setup().timing().cycle_s());
    let per_hour = (3600.0 / cycle_s) as usize;
    let title = "A generated star of magnitude 11";
    let chart = Curve::of_target(&curve, target)?.chart(title, Some(3600.0), None);
    let marks = Marks::Stars { mask_of: Some(target) };
    let picture =
        Picture::new(chart).beside(maps::image(&curve, "Its imagette, with the mask", 0, marks)?);
    files::write(curve_png, picture.with_size(1200, 440).to_png(), force)?;

    let measured_ppm =
        scatter_ppm(&curve.light_curve(target)?.estimated_e, per_hour).unwrap_or(f64::NAN);
    let budget_ppm = run.photometer().apertures(0)?[0].budget.nsr_in_one_hour_ppm(cycle_s);
    print(format_args!(
        "Simulated a generated star field, and ten days of its star of magnitude 11 in one camera.\n\
         Noise in one hour: {measured_ppm:.0} ppm, with cosmic rays. The budget without them is {budget_ppm:.0} ppm.\n\
         Pictures: {} and {}",
        field_png.display(),
        curve_png.display()
    ))
}

fn default_folder(force: bool) -> PathBuf {
    let name = |number: u32| {
        PathBuf::from(if number == 1 {
            "platocam-demo".to_owned()
        } else {
            format!("platocam-demo-{number}")
        })
    };
    (1..1000).map(name).find(|folder| force || !folder.exists()).unwrap_or_else(|| name(1))
}

fn generated_catalogue() -> Outcome<String> {
    let empty = Run::with_stars(Settings::from_yaml(&format!("{FIELD}{COMMON}"), "")?, Vec::new())?;
    let (geometry, setup) = (empty.geometry(), empty.simulation().setup());
    let mut stars = generate_stars(
        geometry,
        setup.window().grown(10, 10, setup.ccd().area()),
        2500,
        7.0..=17.0,
        1,
    )?;
    for (id, row, column, magnitude) in PLACED {
        let (ra_deg, dec_deg) =
            rotation::ra_dec_deg(&geometry.direction(Pixel::new(row, column), 0.0));
        stars.push(Star::new(id, ra_deg, dec_deg, magnitude)?);
    }
    let mut text =
        "# Generated stars: this is not a real part of the sky.\nid,ra,dec,mag\n".to_owned();
    for star in stars {
        let _ = writeln!(
            text,
            "{},{:.7},{:.7},{:.3}",
            star.id(),
            star.ra_deg(),
            star.dec_deg(),
            star.magnitude()
        );
    }
    Ok(text)
}
