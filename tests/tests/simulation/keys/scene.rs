//! A small CCD on which every effect shows, and two versions of every input file.

use std::fmt::Write;
use std::path::PathBuf;

use platocam_config::Value;
use platocam_tests::{Trial, hdf5};

const CCD_SHAPE: [usize; 2] = [64, 32];
pub const TARGET: (f64, f64) = (24.3, 15.6);

/// Group 1, the fast group and the four CCDs all lie where the custom ones do, 4.6° off axis.
/// Rounding to whole electrons or ADU would hide small changes, so it is off.
const SETTINGS: &str = "
    ObservingParameters/MissionDuration = 1e-5
    Telescope = {GroupID: Custom, AzimuthAngle: 45, TiltAngle: 9.2, UseDrift: yes}
    CameraGroups/AzimuthAngle = [45, 135, 225, 315, 45]
    CameraGroups/TiltAngle = [9.2, 9.2, 9.2, 9.2, 9.2]
    CCD = {NumRows: 64, NumColumns: 32, OriginOffsetX: -20, OriginOffsetY: 0.4}
    CCD = {IncludePhotonNoise: no, IncludeQuantisation: no, Temperature: FromFile}
    CCD/ReadoutMode/Partial = {FirstRowReadout: 10, NumRowsReadout: 40}
    CCD/ChargeInjection = {FirstRow: 21, RowInterval: 7}
    CCD/BadPixelMap/badPixelParameter = 0.02
    CCDPositions = {NumRows: [64, 64, 64, 64], NumColumns: [32, 32, 32, 32]}
    CCDPositions = {OriginOffsetX: [-20, -20, -20, -20], OriginOffsetY: [0.4, 0.4, 0.4, 0.4]}
    CCDPositions = {Orientation: [0, 0, 0, 0], FirstRowForFastCamera: [10, 10, 10, 10]}
    CCDPositions/MetallicShield = {ShieldRowCoordinates: [19, 60], ShieldColumnCoordinates: [11, 30]}
    FEE/Temperature = FromFile
    Sky/Cosmics/CosmicHitRate = 300
    Photometry/IncludePhotometry = yes";

/// The project lies in the folder `first`, and `second` has files of the same names.
pub fn scene() -> Trial {
    let trial = Trial::defaults().with(SETTINGS).window(18..30, 10..22).exposures(2..5);
    let sky = trial.with("CCD/Temperature = Nominal; FEE/Temperature = Nominal");
    let stars = [
        (TARGET, 11.0, "5000"),
        ((25.2, 17.1), 9.5, ""),
        ((20.5, 11.5), 7.5, "6000"),
        // Its point-like ghost falls on the window.
        ((20.4, -2238.2), 6.0, "6000"),
    ];
    let stars = stars.map(|((row, column), magnitude, temperature)| {
        (sky.ra_dec_deg(row, column), magnitude, temperature)
    });
    write_files(&trial, "first", 1.0, &stars);
    write_files(&trial, "second", 1.2, &stars);
    trial
        .with(format!("General/ProjectLocation = {}", trial.path("first").display()))
        .with_catalogue_file()
}

type Star = ((f64, f64), f64, &'static str);

/// Every file depends on `k`.
fn write_files(trial: &Trial, folder: &str, k: f64, stars: &[Star]) {
    std::fs::create_dir_all(trial.path(folder).join("inputfiles")).unwrap();
    let path = |key: &str| -> PathBuf {
        let Some(Value::Text(name)) = trial.settings().entry(key).unwrap().value() else {
            panic!("{key} names no file")
        };
        trial.path(folder).join(name)
    };
    let text = |key: &str, text: String| std::fs::write(path(key), text).unwrap();
    let ramp = |key: &str, first: &[f64], change: &[f64]| {
        let row = |share: f64| -> String {
            first.iter().zip(change).map(|(a, b)| format!(" {}", a + share * b)).collect()
        };
        text(key, format!("0{}\n1000{}\n", row(0.0), row(k)));
    };

    let mut catalogue = "ra,dec,Vmag,id,Teff,pmra,pmdec,c1,c2,c3,c4,c5\n".to_owned();
    for (index, &((ra, dec), magnitude, temperature)) in stars.iter().enumerate() {
        let (magnitude, id) = (magnitude + k - 1.0, index + 1);
        write!(catalogue, "{ra},{dec},{magnitude},{id},{temperature},50,50,").unwrap();
        let (ra, dec, magnitude, id) = (ra + 1e-3, dec + 1e-3, magnitude + 0.1, id % 4 + 1);
        writeln!(catalogue, "{ra},{dec},{magnitude},{id},7000").unwrap();
    }
    text("ObservingParameters/StarCatalogFile", catalogue);
    let star = if k == 1.0 { 1 } else { 2 };
    text("Photometry/TargetFileName", format!("{star}\n"));
    text("Sky/VariableSourceList", format!("{star} signal.txt\n"));
    std::fs::write(trial.path(folder).join("bad-pixels.txt"), "24 15\n").unwrap();
    std::fs::write(trial.path(folder).join("signal.txt"), "0 0\n1000 0.1\n").unwrap();

    ramp("Platform/JitterFileName", &[0.0; 3], &[10.0; 3]);
    ramp("Telescope/DriftFileName", &[0.0; 3], &[300.0, 0.0, 0.0]);
    ramp("Camera/FocalLength/FromFile", &[0.24752], &[1e-4]);
    ramp("Camera/FocalPlaneOrientation/FromFile", &[0.0], &[0.01]);
    ramp(
        "Camera/FieldDistortion/CoefficientsFromFile",
        &[0.32, 0., 0., 0., 0., 0., 0.],
        &[1e-3; 7],
    );
    ramp("Camera/FieldDistortion/InverseCoefficientsFromFile", &[0.0; 7], &[1e-3; 7]);
    let (velocity, faster) = ([0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 30.0], [0., 0., 0., 0., 0., 0., 1.0]);
    ramp("Camera/AberrationCorrection/OrbitFile", &velocity, &faster);
    ramp("PSF/AnalyticNonGaussian/Sigma/FromFile", &[0.5], &[0.1]);
    ramp("CCD/TemperatureFileName", &[208.0], &[10.0]);
    ramp("FEE/TemperatureFileName", &[215.0], &[10.0]);
    ramp("CCDPositions/PositionsFileName", &[-20.0, 0.4, 0.0].repeat(4), &[1e-3; 12]);
    text("PSF/AnalyticNonGaussian/ParameterFileName", format!("0 0 1 {k} 0 0 0\n"));

    // The camera has the Sun behind it, and the Earth and the Moon before it.
    let places = |day: u32| {
        let moon_km = 1e4 * k * f64::from(day);
        format!("202607{day}T000000,a,b,0,-1e6,1e6,1,0,-1e8,1e8,1,{moon_km},0,0,1,0\n")
    };
    text("Sky/StrayLight/FilePath", places(18) + &places(19));
    let block = |azimuth| format!("AZ:{azimuth}\n#rho_a,500,1000\n0,{k}e-3,1e-3\n180,1e-4,1e-4\n");
    text("Sky/StrayLight/PstRadiancePath", [0, 45, 90, 135, 180].map(block).concat());

    hdf5::write_psf_library(&path("PSF/MappedFromFile/Filename"), 0.5 * k);
    hdf5::write_brighter_fatter(&path("CCD/BFE/CoefficientsFileName"), 1e-7 * k);
    hdf5::write_flat_field(&path("CCD/Flatfield/FromFile/FilePath"), CCD_SHAPE, 1e-3 * k);
    hdf5::write_traps(&path("CCD/CTI/Short2013FromFile/CTIFileName"), CCD_SHAPE, 0.1 * k);
}
