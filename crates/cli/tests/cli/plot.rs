//! `platocam plot`. An SVG keeps its labels as text, so they can be checked.

use crate::folder::Folder;

fn with_output(changes: &str) -> Folder {
    let folder = Folder::with_configuration();
    folder.succeeds(&format!("run in.yaml -o a&b.hdf5 {changes}"));
    folder
}

#[track_caller]
fn assert_labels(folder: &Folder, options: &str, labels: &[&str]) {
    folder.succeeds(&format!("plot {options} -o view.svg --force"));
    let svg = folder.read("view.svg");
    assert!(labels.iter().all(|label| svg.contains(label)), "{options}: not all of {labels:?}");
}

#[test]
fn each_view_has_its_axes_with_units() {
    let folder = with_output(
        "--set Photometry/IncludePhotometry=yes --set Platocam/Photometry/Targets=[1] \
         --set ObservingParameters/NumExposures=50 --set ControlHDF5Content/WriteDiffusedPSF=yes",
    );
    let views: [(_, &[_]); 9] = [
        ("", &["a&amp;b.hdf5, star 1", "Flux − median [ppm]", "Signal [ADU]"]),
        ("--exposure 3", &["exposure 3", "Row [pixel]", "Column [pixel]"]),
        ("--bin 100", &["Mission time [h]", "mean of 100 s"]),
        ("--fold 0.005 --epoch 0.001", &["Phase, in periods of 0.005 d"]),
        ("--view spectrum", &["Frequency [µHz]", "Power density [ppm²/µHz]"]),
        ("--view amplitude", &["Frequency [cycles/day]", "Amplitude [ppm]"]),
        ("--view psf", &["PSF with charge diffusion", "Share of the light [1/pixel]"]),
        ("--view pointing", &["platform jitter", "Angle [arcsec]", "pitch"]),
        ("--view focal-plane", &["x [mm]", "CCD 4", "window"]),
    ];
    for (options, labels) in views {
        assert_labels(&folder, &format!("a&b.hdf5 {options}"), labels);
    }
    folder.succeeds("plot a&b.hdf5 -o view.PNG");
    assert!(std::fs::read(folder.path("view.PNG")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn without_options_a_file_shows_what_it_has() {
    let folder = with_output("--set CCD/IncludeQuantisation=no");
    assert_labels(&folder, "a&b.hdf5", &["exposure 0", "Signal [e⁻]"]);
    assert_labels(&folder, "in.yaml", &["focal plane"]);
    folder.write("curve.csv", "time_s,flux,error\n0,1.001,0.001\n600,0.999,0.001\n1200,1,0.001\n");
    assert_labels(&folder, "curve.csv", &["Flux − median [ppm]"]);
    let plain = folder.read("view.svg");
    folder.write(
        "curve.csv",
        "\u{feff}Time_s;Flux;Error\r\n0;1,001;0,001\r\n600;0,999;0,001\r\n1200;1;0,001",
    );
    assert_labels(&folder, "curve.csv", &[&plain]);
}

#[test]
fn what_cannot_be_drawn_is_refused_with_its_cause() {
    let folder = with_output("");
    for (options, cause) in [
        ("a&b.hdf5 -o a.pdf", ".png or .svg"),
        ("a&b.hdf5 -o a.png --view light-curve", "IncludePhotometry"),
        ("a&b.hdf5 -o a.png --view psf", "WriteHighResolutionPSF"),
        ("a&b.hdf5 -o a.png --exposure 3", "0 to 2, not 3"),
        ("a&b.hdf5 -o a.png --target 5", "no light curve of star 5"),
        ("a&b.hdf5 -o a.png --view pointing --bin 50", "--bin does nothing in the view pointing"),
        ("stars.csv -o a.png", "no light curve of a campaign"),
        ("in.yaml -o a.png --view image", "no HDF5 output"),
        ("absent.hdf5 -o a.png", "absent.hdf5"),
    ] {
        folder.refuses(&format!("plot {options}"), &[cause]);
    }
    folder.write("a.png", "mine");
    folder.refuses("plot a&b.hdf5 -o a.png", &["already exists"]);
}
