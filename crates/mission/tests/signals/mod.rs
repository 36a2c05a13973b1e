//! What is injected: its record, its light curve without noise, and its row in the report.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use tempfile::tempdir;

use crate::{column, plan, run};

const CAMPAIGN: &str = "Catalogue: stars.csv\nTargets: {Ids: near}\nSystematics: {Gaps: no}\n";
const QUIET: &str = "Granulation: no, Oscillations: no, LimbDarkening: {Quadratic: [0, 0]}";

/// The rows of `injected.csv`. Only its last column can hold a comma here.
fn injected(results: &Path) -> Vec<HashMap<String, String>> {
    let text = fs::read_to_string(results.join("injected.csv")).unwrap();
    let names: Vec<_> = text.lines().next().unwrap().split(',').map(str::to_owned).collect();
    let row = |line: &str| {
        names.iter().cloned().zip(line.splitn(names.len(), ',').map(str::to_owned)).collect()
    };
    text.lines().skip(1).map(row).collect()
}

#[test]
fn the_record_of_a_planet_and_a_neighbouring_binary_is_what_the_curve_shows() {
    let folder = tempdir().unwrap();
    let text = format!(
        "{CAMPAIGN}Cameras: 1.1\nDays: 0.6\nProducts: {{Cadence: 100, NoiseFree: yes}}\nVariability:\n\
         - {{Star: sun, {QUIET}, Planets: {{Radius: 10.90764, Period: 2, Transit: -1.75, Impact: 0.6}}}}\n\
         - {{ID: beside, {QUIET}, Binary: {{Period: 9, Eclipse: 4, SemiMajorAxis: 20, RadiusRatio: 0.5, FluxRatio: 0.25}}}}"
    );
    let summary = run(folder.path(), &text, "out", 1);
    let out = folder.path().join("out");
    let [planet, binary] = &injected(&out)[..] else { panic!("two rows") };
    let number = |row: &HashMap<String, String>, name: &str| row[name].parse::<f64>().unwrap();
    // A tenth of an even disc's radius, at 6.679 solar radii.
    assert!((number(planet, "depth_ppm") - 10_000.0).abs() < 0.1);
    let duration_h =
        48.0 / std::f64::consts::PI * (0.85_f64 / (6.679 * 6.679 - 0.36)).sqrt().asin();
    assert!((number(planet, "duration_h") - duration_h).abs() < 1e-3);
    // Mission time 0 is at JD 2461426.14583.
    assert!((number(planet, "epoch_bjd") - 2_461_424.395_833).abs() < 1e-6);
    assert_eq!([&planet["events"], &binary["events"], &binary["star"]], ["1", "0", "beside"]);
    for (name, expected) in
        [("depth_ppm", 2e5), ("secondary_depth_ppm", 2e5), ("secondary_epoch_d", 8.5)]
    {
        assert!((number(binary, name) - expected).abs() < 0.01, "{name}");
    }
    assert!((number(planet, "dilution") + number(binary, "dilution") - 1.0).abs() < 2e-5);

    let [times_s, flux, errors] = [0, 1, 2].map(|it| column(out.join("curves/near.csv"), it));
    let signals = out.join("signals/near.csv");
    assert!(
        fs::read_to_string(&signals)
            .unwrap()
            .starts_with("time_s,flux,planet_1,binary_of_beside\n")
    );
    assert_eq!(column(&signals, 0), times_s);
    let hidden: Vec<f64> = column(&signals, 1).iter().map(|flux| 1.0 - flux).collect();
    let (count, sum) = (flux.len() as f64, hidden.iter().sum::<f64>());
    let middle_s = hidden.iter().zip(&times_s).map(|(it, time_s)| it * time_s).sum::<f64>() / sum;
    assert!((middle_s - number(planet, "first_time_s")).abs() < 0.5, "{middle_s}");
    assert!((middle_s - 21_600.0).abs() > 50.0, "the barycentre's clock differs");

    // The fitted amplitude is the dilution, and its significance is the predicted one.
    let shape: Vec<f64> = hidden.iter().map(|it| it - sum / count).collect();
    let squares: f64 = shape.iter().map(|it| it * it).sum();
    let amplitude = -shape.iter().zip(&flux).map(|(it, flux)| it * flux).sum::<f64>() / squares;
    let error = errors.iter().sum::<f64>() / count / squares.sqrt();
    assert!((amplitude - number(planet, "dilution")).abs() < 5.0 * error, "{amplitude} ± {error}");
    let snr = number(planet, "snr");
    assert!((snr * error / number(planet, "dilution") - 1.0).abs() < 0.02, "{snr}");
    // 14 hours give 13 differences, whose noise has the relative variance 3 / 4n.
    let target = &summary.targets[0];
    let most_ppm = target.expected_nsr_ppm.unwrap() * (1.0 + 5.0 * f64::sqrt(3.0 / 52.0));
    assert!(target.residual_nsr_ppm.unwrap() < most_ppm && target.nsr_ppm.unwrap() > most_ppm);
    let strongest = summary.targets[0].strongest_signal.as_ref().unwrap();
    assert!(strongest.name == "planet 1" && (strongest.snr.unwrap() - snr).abs() < 0.01);
    let report = fs::read_to_string(out.join("report.html")).unwrap();
    assert!(report.contains("<a href=\"curves/near.csv\">near</a>"));
    assert!(report.contains(&format!("<td>planet 1</td><td>{:.1}</td>", strongest.snr.unwrap())));
}

#[test]
fn draws_are_the_same_in_every_variant_and_cut_and_a_swept_value_reaches_the_curve() {
    let folder = tempdir().unwrap();
    let text = "Catalogue: stars.csv\nTargets: {Ids: [near, beside]}\nContaminants: {Within: 0}\n\
                Cameras: 1.1\nDays: 0.1\nSystematics: {Gaps: no}\n\
                Variability: [{Pulsations: [[{Uniform: [20, 30]}, 0, 0]]}]\n\
                Sweep: {Variability/Pulsations/1/2: [0, 0.1]}\n";
    let whole = run(folder.path(), text, "whole", 1);
    assert_eq!(run(folder.path(), &format!("{text}StarsPerTask: 1"), "cut", 2), whole);
    let rows = injected(&folder.path().join("whole"));
    assert_eq!(injected(&folder.path().join("cut")), rows);
    let periods: Vec<_> = rows.iter().map(|row| &row["period_d"]).collect();
    assert!(periods[..2] == periods[2..] && periods[0] != periods[1], "{periods:?}");
    // 0.1 mag is 9 % either way, where the noise is under 0.1 %.
    let swing = |name: &str| {
        let flux = column(folder.path().join("whole/curves").join(name), 1);
        flux.iter().map(|flux| (flux - 1.0).abs()).fold(0.0, f64::max)
    };
    assert!(swing("near_v1.csv") < 0.005 && swing("near_v2.csv") > 0.06);

    let idle = text.replace("Pulsations/1/2", "Binary/Period");
    let error = plan(folder.path(), &idle).unwrap_err().to_string();
    assert!(error.contains("Sweep/Variability/Binary/Period: no star's entry has"), "{error}");
}

#[test]
fn a_table_and_the_lists_of_modes_that_it_names_are_inputs() {
    let folder = tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    let files =
        [("table.csv", "ID,Pulsations/File,Seed\nnear,modes.txt,1"), ("modes.txt", "9 0.1 1")];
    files.iter().for_each(|(name, text)| write(name, text));
    let text = format!("{CAMPAIGN}Cameras: 1.1\nDays: 0.02\nVariability: table.csv");
    run(folder.path(), &text, "out", 1);
    for (name, content) in files {
        write(name, &format!("{content}0"));
        let error = plan(folder.path(), &text).unwrap().prepare(folder.path().join("out"));
        assert!(error.unwrap_err().cause.contains(&format!("{name} has changed")));
        write(name, content);
    }
}

#[test]
fn constant_stars_have_an_empty_record_and_a_link_that_finds_their_file() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("odd.csv"), "id,ra,dec,mag\n\"<i>\"\"a b\",97,-49,10\n").unwrap();
    run(folder.path(), "Catalogue: odd.csv\nCameras: 1.1\nDays: 0.02", "out", 1);
    let out = folder.path().join("out");
    assert!(injected(&out).is_empty() && out.join("curves/%3Ci%3E%22a%20b.csv").is_file());
    let link = "<a href=\"curves/%253Ci%253E%2522a%2520b.csv\">&lt;i&gt;&quot;a b</a>";
    assert!(fs::read_to_string(out.join("report.html")).unwrap().contains(link));
}
