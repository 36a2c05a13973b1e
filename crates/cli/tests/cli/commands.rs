//! `demo`, `init`, `check`, `run` and `locate`.

use crate::folder::Folder;

#[test]
fn the_demo_leaves_pictures_and_outputs_and_reaches_about_its_budget() {
    let folder = Folder::empty();
    let printed = folder.succeeds("demo");
    assert!(printed.out.contains("generated") && !printed.err.contains("notice"), "{printed:?}");
    for name in ["field", "light-curve"] {
        let picture = std::fs::read(folder.path(&format!("platocam-demo/{name}.png"))).unwrap();
        assert!(picture.starts_with(b"\x89PNG"));
    }
    assert_eq!(folder.output("platocam-demo/field.hdf5").image(0).unwrap().dim(), (240, 240));
    assert_eq!(folder.output("platocam-demo/light-curve.hdf5").exposures(), 0..34_560);

    let before_ppm = |text: &str| text.rsplit(' ').next()?.parse::<f64>().ok();
    let noise: Vec<_> = printed.out.split(" ppm").filter_map(before_ppm).collect();
    let [measured, budget] = noise[..] else { panic!("{printed:?}") };
    // Cosmic rays can only add to the budget, and 240 hours give a scatter to 4.6 %.
    assert!(measured > budget * (1.0 - 5.0 * 0.046) && measured < 2.0 * budget, "{printed:?}");
    folder.refuses("demo -o platocam-demo", &["exists", "--force"]);
}

#[test]
fn what_init_writes_passes_check_and_runs() {
    let folder = Folder::empty();
    folder.succeeds("init");
    folder.refuses("init", &["platocam.yaml", "exists"]);
    let checked = folder.succeeds("check platocam.yaml");
    assert!(checked.out.contains("1 of 1 targets") && checked.err.is_empty(), "{checked:?}");

    let ran = folder.succeeds("run platocam.yaml -o star.hdf5");
    assert!(ran.out.is_empty() && !ran.err.contains("notice"), "{ran:?}");
    let curve = folder.output("star.hdf5").light_curve(1).unwrap();
    assert_eq!(curve.estimated_e.len(), 3456);
    assert!(curve.estimated_e.iter().all(|&flux_e| flux_e > 0.0));
    assert!(!folder.path("star.hdf5.unfinished").exists());
}

#[test]
fn paths_start_from_the_configuration_and_quiet_prints_nothing() {
    let folder = Folder::empty();
    folder.write("études/.keep", "");
    folder.succeeds("init études/#1.yaml");
    let printed = folder.succeeds("run études/#1.yaml -q -o out.hdf5");
    assert!(printed.out.is_empty() && printed.err.is_empty(), "{printed:?}");
}

/// Worked out from the frames of Jannsen et al. (2024), appendix A, for the stock configuration.
#[test]
fn locate_finds_a_star_in_every_group() {
    let expected = [
        ("1", "4", 3753.8374, 102.2895),
        ("2", "1", 4413.7472, 2262.2006),
        ("3", "2", 2173.8156, 3029.8955),
        ("4", "3", 1534.5042, 769.9987),
        ("Fast", "2", 3842.0765, 1326.7314),
    ];
    let printed = Folder::empty().succeeds("locate --ra 95 --dec -50").out;
    assert_eq!(printed.lines().count(), 1 + expected.len());
    for (line, (group, ccd, row, column)) in printed.lines().skip(1).zip(expected) {
        let words: Vec<_> = line.split_whitespace().collect();
        assert_eq!(words[..2], [group, ccd]);
        for (word, expected) in words[2..].iter().zip([row, column]) {
            assert!((word.parse::<f64>().unwrap() - expected).abs() < 1.5e-4, "{line}");
        }
    }
    let behind = Folder::empty().succeeds("locate --ra 275 --dec 50").out;
    assert_eq!(behind.matches("not seen").count(), expected.len());
}

#[test]
fn a_reader_that_has_gone_is_no_failure() {
    let folder = Folder::with_configuration();
    for words in ["check in.yaml", "locate --ra 95 --dec -50", "run in.yaml -o out.hdf5", "-h"] {
        let (_, pipe) = std::io::pipe().unwrap();
        let status = folder.command(words).stdout(pipe.try_clone().unwrap()).stderr(pipe).status();
        assert!(status.unwrap().success(), "{words}");
    }
    assert_eq!(folder.output("out.hdf5").exposures(), 0..3);
}

#[test]
fn locate_converts_by_temperature_and_names_band_and_zero_point() {
    let folder = Folder::empty();
    let field = |words: &str, name: &str| {
        let table = folder.succeeds(&format!("locate --quarter 2 {words}")).out;
        let mut rows = table.lines().map(|row| row.split(',').collect::<Vec<_>>());
        let column = rows.next().unwrap().iter().position(|it| *it == name).unwrap();
        rows.next().unwrap()[column].to_owned()
    };
    folder.write("stars.csv", "ra,dec,Vmag,Teff\n95,-50,10,4000\n");
    let (cool, grey) = ("--catalogue stars.csv", "--ra 95 --dec -50 --magnitude 10");
    // V − P is 0.9361 by Fialho's cubic.
    let of_band = ["mag", "band", "band_mag", "zero_point"];
    assert_eq!(
        of_band.map(|name| field(cool, name)),
        ["10.0000", "PLATO P", "9.0639", "7.32448e7"]
    );
    assert_eq!(field(grey, "zero_point"), "1.00179e8");
    assert_eq!(field(&format!("{grey} --temperature 4000"), "nsr_ppm"), field(cool, "nsr_ppm"));
    // 0.596 mag brighter, so photon noise alone would give 1.32.
    let [cool_ppm, grey_ppm] =
        [cool, grey].map(|words| field(words, "nsr_ppm").parse::<f64>().unwrap());
    assert!((1.31..1.4).contains(&(grey_ppm / cool_ppm)), "{cool_ppm} {grey_ppm}");
    assert_ne!(field(&format!("{grey} --quarterly-roll physical"), "row_1"), field(grey, "row_1"));
}
