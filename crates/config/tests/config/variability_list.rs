//! Entries for many stars: tables, lists of modes, draws and sweeps.

use std::path::Path;

use platocam::StarId;
use platocam::variability::Signal;
use platocam_config::{
    ConfigError, Item, Node, Settings, SweptValue, VariabilityList, VariableStar,
};

const QUIET: &str = "Star: sun, Granulation: no, Oscillations: no";

/// A list for the targets 1 to 3 and `HD 4`, which has passed its checks.
fn list(folder: &Path, yaml: &str, seed: u64) -> Result<VariabilityList, ConfigError> {
    let (node, ids) = (yaml.parse::<Node>()?, ["1", "2", "3", "HD 4"].map(StarId::from));
    let settings = Settings::from_yaml("General: {}", folder)?;
    let list = VariabilityList::read(&Item::root(&node), &settings, seed, &ids)?;
    list.check(ids.iter().map(|id| (id, true)), &[Vec::new()], false).map(|_| list)
}

fn with_table(table: &str, yaml: &str) -> Result<VariabilityList, ConfigError> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("planets.csv"), table).unwrap();
    list(folder.path(), yaml, 1)
}

fn entry(list: &VariabilityList, id: &str, sweep: &[(&str, &str)]) -> Option<String> {
    let swept = |(path, value): &(&str, &str)| SweptValue::new(path, value.parse().unwrap());
    let entry = list.entry(&id.into(), true, &Vec::from_iter(sweep.iter().map(swept))).unwrap();
    entry.map(|entry| entry.to_string().replace('"', ""))
}

#[test]
fn a_table_has_a_row_for_each_planet_in_any_form_of_text() {
    let forms = [
        "ID,Star,Star/Mass,Radius,Period\n1,sun,1.1,2,3.5\nHD 4,wasp-43,,1,2\n1,,,1.5,9\n77,sun,,1,1\n",
        "Our planets\r\n\r\n;id;star;star_mass;radius;Period [d];Note\r\n0;001;sun;1,1;2;3,5;x\r\n1;HD 4;wasp-43;NaN;1;2;\r\n2;001;sun;1,10;1,5;9;\r\n",
        "# ID Star Star.Mass Planets/Radius Period\n1.0 sun 1.1 2.0 3.5\n\"HD 4\" wasp-43 - 1 2\n1 sun 1.1 1.5 9\n",
    ];
    for table in forms {
        let list = with_table(table, "{Table: planets.csv, Planets: {Impact: 0.5}}").unwrap();
        let planets =
            "[{Impact: 0.5, Radius: 2, Period: 3.5}, {Impact: 0.5, Radius: 1.5, Period: 9}]";
        let expected = format!("{{ID: 1, Star: {{Preset: sun, Mass: 1.1}}, Planets: {planets}}}");
        assert_eq!(entry(&list, "1", &[]), Some(expected));
        assert!(entry(&list, "HD 4", &[]).unwrap().contains("Star: wasp-43, Planets: [{Impact"));
        assert_eq!(entry(&list, "2", &[]), None);
    }
}

#[test]
fn a_star_of_a_table_has_only_the_blocks_that_its_cells_are_about() {
    let table = "ID,Planet,Binary/Period\n1,earth,\n2,,4\n3,,\n";
    let common = "Planets: {Transit: 1}, Binary: {SemiMajorAxis: 9, RadiusRatio: 1, FluxRatio: 1}";
    let list = with_table(table, &format!("{{Table: planets.csv, {QUIET}, {common}}}")).unwrap();
    let names = |id: u64| {
        let star = list.star(&id.into(), true, &[]).unwrap();
        star.map(|star| Vec::from_iter(star.components().iter().map(|it| it.name)))
    };
    assert_eq!([1, 2, 3].map(names), [Some(vec!["planet"]), Some(vec!["binary"]), None]);
    assert!(entry(&list, "1", &[]).unwrap().ends_with("[{Transit: 1, Preset: earth}]}"));
}

#[test]
fn a_fault_in_a_table_is_named_with_its_line() {
    for (table, expected) in [
        ("ID,Radius,Perod\n1,1,3", "line 1: column `Perod`: no such parameter; did you mean"),
        ("ID,Radius,Period [h]\n1,1,3", "Planets/Period takes d, got `h`"),
        ("ID,Radius,Period\n,Rjup,d\n1,1,3", "Planets/Radius takes rearth, got `Rjup`"),
        ("ID,Radius,Period\n1,1,5,3", "line 2: the row has 4 fields, and the header 3"),
        ("ID Radius Period\n1 3", "line 2: the row has 2 fields, and the header 3"),
        ("ID,Radius,Period\n1,1,3\n2,big,3", "got `big` (for star 2 of "),
        ("ID,Radius,Period\n1,1,3\n2,1,", "planets.csv, line 3)"),
        (
            "ID,Star/Mass,Planet\n1,1,earth\n1,2,earth",
            "line 3: star 1 has Star/Mass 2 here, and 1 in line 2",
        ),
        ("ID,Planet\n8,earth", "1 of its 1 stars, such as 8, are no target"),
        ("Radius,Period\n1,3", "no header names the column `ID`"),
        ("ID,Period", "no row below its header"),
    ] {
        let error = with_table(table, "{Table: planets.csv, Star: sun}").unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(expected), "{table}: {error}");
    }
}

#[test]
fn each_distribution_has_its_mean_and_width() {
    const DRAWS: u64 = 2000;
    let (ln_4, pi) = (4_f64.ln(), std::f64::consts::PI);
    for (distribution, is_log, mean, sigma) in [
        ("{Uniform: [2, 5]}", false, 3.5, 0.75_f64.sqrt()),
        ("{LogUniform: [1, 4]}", true, 0.5 * ln_4, ln_4 / 12_f64.sqrt()),
        ("{Normal: [9, 0.5]}", false, 9.0, 0.5),
        (
            "{Normal: [1, 2, 1, 99]}",
            false,
            1.0 + 2.0 * (2.0 / pi).sqrt(),
            2.0 * (1.0 - 2.0 / pi).sqrt(),
        ),
        ("{LogNormal: [4, 0.3]}", true, ln_4, 0.3),
        ("{Rayleigh: 2}", false, 2.0 * (pi / 2.0).sqrt(), 2.0 * (2.0 - pi / 2.0).sqrt()),
        ("{Choice: [1, 2, 6]}", false, 3.0, (14.0 / 3.0_f64).sqrt()),
    ] {
        let list =
            list(Path::new(""), &format!("Pulsations: [[{distribution}, 0.1, 0]]"), 1).unwrap();
        let draw = |id: u64| {
            let star = list.star(&id.into(), true, &[]).unwrap().unwrap();
            let per_day = 86_400.0 / star.components()[0].period_s.unwrap();
            (if is_log { per_day.ln() } else { per_day } - mean) / sigma
        };
        let (draws, count) = (Vec::from_iter((0..DRAWS).map(draw)), DRAWS as f64);
        let moment = |order| draws.iter().map(|it| it.powi(order)).sum::<f64>() / count;
        // The variance of a square is the kurtosis less 1, and none of these has a kurtosis above 4.
        assert!(moment(1).abs() < 5.0 / count.sqrt(), "{distribution}: {}", moment(1));
        assert!(
            (moment(2) - 1.0).abs() < 5.0 * (3.0 / count).sqrt(),
            "{distribution}: {}",
            moment(2)
        );
    }
}

#[test]
fn a_draw_depends_on_the_seed_the_star_and_its_key_alone() {
    let radii = |others: &str, seed: u64, id: u64| {
        let planet = format!("{{{others}, Radius: {{Uniform: [1, 4]}}}}");
        let list =
            list(Path::new(""), &format!("{{{QUIET}, Planets: [{planet}, {planet}]}}"), seed);
        let components = list.unwrap().star(&id.into(), true, &[]).unwrap().unwrap().components();
        [0, 1].map(|it| components[it].companion.as_ref().unwrap().planet().unwrap().radius_earth())
    };
    let usual = radii("Period: 3", 1, 1);
    assert_eq!(radii("Period: {Uniform: [3, 9]}, Phase: {Uniform: [0, 1]}", 1, 1), usual);
    assert!(
        usual[0] != usual[1]
            && radii("Period: 3", 2, 1) != usual
            && radii("Period: 3", 1, 2) != usual
    );
}

#[test]
fn a_sweep_changes_what_its_path_leads_to() {
    let yaml = "[{ID: 1, Star: sun, Planets: [earth, {Radius: 2, Period: 3, PhaseCurve: {Albedo: 1}}]},\
                {Pulsations: [[5, 0.1, 0]], Amplitudes: {Normal: 2}}]";
    let list = list(Path::new(""), yaml, 1).unwrap();
    for (id, sweep, expected) in [
        ("1", ("Planets/Radius", "4"), "[{Preset: earth, Radius: 4}, {Radius: 4, Period: 3,"),
        ("1", ("1/Planets/2/Period", "7"), "[earth, {Radius: 2, Period: 7,"),
        ("1", ("Planets/2/PhaseCurve", "yes"), "PhaseCurve: {Albedo: 1}"),
        ("1", ("Planets/2", "~"), "Planets: [earth]}"),
        ("1", ("2/Seed", "5"), "{Albedo: 1}}]}"),
        (
            "2",
            ("Planets/Radius", "4"),
            "{ID: 2, Pulsations: [[5, 0.1, 0]], Amplitudes: {Normal: 2}}",
        ),
        ("2", ("Pulsations/1/2", "{Uniform: [0.5, 0.5]}"), "[[5, 0.5, 0]]"),
    ] {
        let entry = entry(&list, id, &[sweep]).unwrap();
        assert!(entry.contains(expected), "{sweep:?}: {entry}");
    }
}

#[test]
fn modes_come_from_files_in_any_order_and_units_and_the_entry_finds_them_from_anywhere() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("in")).unwrap();
    for (name, text) in [
        ("in/stars.csv", "ID,Pulsations/File,Oscillations/File\n1,a.txt,\n2,b.txt,\n3,,c.txt"),
        ("in/a.txt", "8.64 0.02 0\n4.32 0.01 3.141592653589793"),
        ("in/b.txt", "phase [deg],frequency [µHz],amplitude [mmag]\n0,100,20\n180,50,10"),
        ("in/c.txt", "3135 2 4\n3000 1 5"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let list = list(folder.path(), "in/stars.csv", 1).unwrap();
    let flux = |entry: &Node| {
        let star = VariableStar::parse(entry, &Settings::default()).unwrap();
        star.signal(&3.into()).mean_flux(2500.0, 2500.0)
    };
    let of = |id: u64| {
        flux(&list.entry(&id.into(), true, &[]).unwrap().unwrap().to_string().parse().unwrap())
    };
    // A quarter of the first mode's period, and an eighth of the second's.
    let expected = 10_f64.powf(-0.4 * (0.02 - 0.01 * 0.5_f64.sqrt()));
    assert!((of(1) - expected).abs() < 1e-10 && (of(2) - expected).abs() < 1e-10);
    assert_eq!(
        of(3),
        flux(&"Oscillations: {Modes: [[3135, 2, 4], [3000, 1, 5]]}".parse().unwrap())
    );
}

#[test]
fn phase_impact_and_phase_curve_reach_the_models() {
    let binary = "Period: 4, SemiMajorAxis: 10, RadiusRatio: 0.5, FluxRatio: 0.25, Phase: 0.5";
    let flux = |keys: &str, day: f64| {
        let star = VariableStar::parse(&keys.parse().unwrap(), &Settings::default()).unwrap();
        star.signal(&1.into()).mean_flux(day * 86_400.0, day * 86_400.0)
    };
    let plain =
        |more: &str| format!("LimbDarkening: {{Quadratic: [0, 0]}}\nBinary: {{{binary}, {more}}}");
    assert!((flux(&plain("Impact: 0.4"), 2.0) - 0.8).abs() < 1e-8);
    assert_eq!(flux(&plain("Impact: 1.6, PhaseCurve: no"), 2.0), 1.0);
    // In quadrature each even disc shows half of its tide, and the secondary 1/π of its full light.
    let curve = "MassRatio: 0.5, PhaseCurve: {Albedo: [0, 1], GravityDarkening: 0, Beaming: 0}";
    let expected = 1.0 + 0.5e-3 * (0.8 * 0.5 + 0.2 * 0.25) + 0.8 * 0.0025 / std::f64::consts::PI;
    assert!((flux(&plain(curve), 3.0) - expected).abs() < 1e-8);
    let planet = format!("{{{QUIET}, Planets: {{Preset: hot-jupiter, PhaseCurve: yes}}}}");
    assert!(flux(&planet, 11.3) > 1.000_005 && flux(&planet, 10.0) < 0.99);
}

#[test]
fn a_fault_in_a_drawn_entry_names_its_key_and_star() {
    for (keys, expected) in [
        ("Radius: {Uniform: [4, 1]}", "Variability/Planets/Radius/Uniform: must be [least, most]"),
        ("Radius: {LogUniform: [0, 1]}", "above 0"),
        ("Radius: {Normal: [1, -1]}", "σ must be at least 0, got -1"),
        ("Radius: {Normal: [1, 0.1, 50, 60]}", "next to nothing within its bounds"),
        ("Radius: {Gauss: [1, 2]}", "distributions are Uniform, "),
        ("Radius: {Uniform: [200, 300]}", "(for star 1)"),
        ("Radius: {Choice: []}", "must be a list of values"),
        ("Radius: 1, Impact: 0.1, Inclination: 89", "give either Inclination or Impact"),
        ("Radius: 1, Transit: 1, Phase: 0", "give either Transit or Phase"),
        ("Radius: 1, Impact: 30", "Planets/Impact: "),
        ("Radius: 1, PhaseCurve: {Albedo: 3}", "Planets/PhaseCurve/Albedo: "),
        ("Radius: 1, PhaseCurve: maybe", "must be yes, no, or a block"),
    ] {
        let yaml = format!("{{Star: sun, Planets: {{Period: 3, {keys}}}}}");
        let error = list(Path::new(""), &yaml, 1).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(expected), "{keys}: {error}");
    }
}
