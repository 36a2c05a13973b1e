//! The units that a series states, and how long its ends hold.

use approx::assert_abs_diff_eq;
use platocam_formats::FileError;
use platocam_formats::input::Measure::*;
use platocam_formats::input::*;

use crate::{assert_refused, file, fixture};

fn read(measure: Measure, text: &str) -> Result<SeriesSpan<1>, FileError> {
    SeriesReader::new([measure]).read(file(text))
}

/// Checks the last time and the last value, and returns the notices.
#[track_caller]
fn check(measure: Measure, text: &str, time_s: f64, value: f64) -> String {
    let SeriesSpan { series, notices, .. } = read(measure, text).expect(text);
    let found = (series.span_s().1, series.at(f64::MAX)[0]);
    assert!((found.0 - time_s).abs() < 1e-4 && (found.1 - value).abs() < 1e-7, "{text}: {found:?}");
    notices.concat()
}

#[test]
fn a_unit_may_be_stated_in_any_usual_way() {
    for (header, separator) in [
        ("time [h],dmag [mmag]", ","),
        ("Time (hours);Δm (mmag)", ";"),
        ("time[h] dmag[mmag]", " "),
        ("t/h\tdmag/mmag", "\t"),
        ("time_hr,dmag_mmag", ","),
        ("timeHours,deltaMmag", ","),
        ("time in hours since launch,change in mmag", ","),
        ("hours,mmag", ","),
        ("time,dmag\nh,mmag", ","),
        ("x,y\nh,mmag", ","),
        ("time,dmag [mmag]\nh,-", ","),
        ("time dmag\n[h] [mmag]\n---- ----", " "),
        ("time [h],dmag\n,mmag", ","),
        ("Time series\ntime [h],dmag [mmag]\n# first, run", ","),
        ("# time [h] dmag [mmag]", " "),
        ("# time [h] dmag [mmag]", ","),
        ("# time [h], dmag [mmag]", " "),
        ("# time dmag\n# h mmag", " "),
        ("# mission time [h]  delta mag [mmag]", " "),
        ("mission time (h) delta mag (mmag)", " "),
        ("| time | dmag |\n| real | real |\n| h    | mmag |", "      "),
        (
            "# %ECSV 1.0\n# datatype:\n# - {name: time, unit: h}\n# - name: m\n#   unit: mmag\ntime m",
            " ",
        ),
    ] {
        let text = format!("{header}\n  0{separator}0\n  2{separator}5\n");
        let notice = check(MagnitudeChange, &text, 7200.0, 0.005);
        assert!(
            notice.contains(": took ") && notice.to_lowercase().ends_with(" in mmag"),
            "{notice}"
        );
    }
    check(MagnitudeChange, "\"hours\" \"mmag\"\n\"1\" 0 0\n\"2\" 2 5\n", 7200.0, 0.005);
    check(MagnitudeChange, ",time,dmag\n,h,mmag\n0,0,0\n1,2,5\n", 7200.0, 0.005);
    check(MagnitudeChange, "time [h],dmag [mmag],note\n0,0,\n2,5,end\n", 7200.0, 0.005);
    check(MagnitudeChange, "err,dmag [mmag],time_h\n1,0,0\n1,5,2\n", 7200.0, 0.005);
}

#[test]
fn a_plain_file_means_what_it_meant_and_needs_no_notice() {
    for header in [
        "",
        "time,dmag",
        "time_s,dmag [mag]",
        "a,e",
        "# Sun (quiet) model",
        "# made in 3 days",
        "Time series\nx,y",
    ] {
        assert_eq!(
            check(MagnitudeChange, &format!("{header}\n0,0\n2,5\n"), 2.0, 5.0),
            "",
            "{header}"
        );
    }
    assert_eq!(check(TemperatureK, "a,c\n0,0\n2,5\n", 2.0, 5.0), "");
}

#[test]
fn the_usual_units_are_converted() {
    for (measure, unit, number, value) in [
        (AngleArcsec, "µrad", 1.0, 0.206_264_806),
        (AngleArcsec, "deg", 0.5, 1800.0),
        (AngleArcsec, "arcmin", 2.0, 120.0),
        (AngleDeg, "rad", 1.0, 57.295_779_513),
        (AngleDeg, "\"", 36.0, 0.01),
        (MagnitudeChange, "μmag", 250.0, 0.00025),
        (TemperatureK, "°C", -70.0, 203.15),
        (TemperatureK, "deg_C", -70.0, 203.15),
        (TemperatureK, "degF", -94.0, 203.15),
        (TemperatureK, "mK", 203_150.0, 203.15),
        (LengthM, "mm", 247.52, 0.24752),
        (LengthMm, "micron", 18.0, 0.018),
        (LengthPx, "pix", 0.5, 0.5),
        (Number, "-", 0.5, 0.5),
    ] {
        check(measure, &format!("t [min],x [{unit}]\n0,0\n3,{number}\n"), 180.0, value);
    }
    for (unit, time_s) in [("ms", 0.002), ("days", 172_800.0), ("yr", 63_115_200.0)] {
        check(AsWritten, &format!("time ({unit}),x [furlong]\n0,0\n2,7\n"), time_s, 7.0);
    }
    let jitter = file("roll_deg,yaw [mas],time,pitch\n1,20,0,3\n1,20,1,3\n");
    let angles = SeriesReader::new([AngleArcsec; 3]).read(jitter).unwrap().series;
    assert_abs_diff_eq!(angles.values()[0][..], [0.02, 3.0, 3600.0], epsilon = 1e-12);
}

#[test]
fn a_flux_becomes_a_change_of_magnitude() {
    // 2.5 log₁₀(1 / 0.99)
    const ONE_PERCENT_FAINTER: f64 = 0.010_912_013_5;
    for (label, usual, fainter, said) in [
        ("flux [ppt]", 0.0, -10.0, "a change of flux in ppt"),
        ("signal (%)", 0.0, -1.0, "a change of flux in %"),
        ("ppm", 0.0, -1e4, "a change of flux in ppm"),
        ("delta_flux", 0.0, -0.01, "a relative change of flux"),
        ("PDCSAP_FLUX", 1.0, 0.99, "a relative flux"),
        ("flux [1]", 1.0, 0.99, "a relative flux"),
        ("flux_e", 2e5, 1.98e5, "relative to its median"),
        ("flux [electron / s]", 100.0, 99.0, "relative to its median"),
    ] {
        let text = format!("time,{label},error\n0,{usual},1\n1,{usual},1\n2,{fainter},1\n");
        let notice = check(MagnitudeChange, &text, 2.0, ONE_PERCENT_FAINTER);
        assert!(notice.contains(said), "{notice}");
    }
    check(MagnitudeChange, "time,flux_err,flux\n0,1,1\n2,1,0.99\n", 2.0, ONE_PERCENT_FAINTER);
}

#[test]
fn dates_count_from_the_epoch() {
    // 2027-01-20T15:30 is MJD 61425 and 15.5 hours, so MJD 61426 is 8.5 hours later.
    for (label, date) in [
        ("MJD", 61_426.0),
        ("time_mjd [d]", 61_426.0),
        ("BJD_TDB", 2_461_426.5),
        ("Time (JD)", 2_461_426.5),
        ("time [BJD - 2457000]", 4426.5),
        ("BJD-2450000", 11_426.5),
        ("BKJD", 6593.5),
    ] {
        for separator in [",", " "] {
            let text = format!("{label}{separator}dmag\n1{separator}0\n{date}{separator}1\n");
            assert!(check(MagnitudeChange, &text, 30_600.0, 1.0).contains("as dates"));
        }
    }
    check(MagnitudeChange, "time,dmag\nMJD,mag\n1,0\n61426,1\n", 30_600.0, 1.0);
    let later = SeriesReader::new([AsWritten]).with_epoch_jd(2_461_500.5);
    let series = later.read(file("mjd x\n61500 0\n61501 0\n")).unwrap().series;
    assert_eq!(series.times_s(), [0.0, 86_400.0]);
    for name in ["curve_mjd.ecsv", "curve_isot.ecsv"] {
        check(MagnitudeChange, &std::fs::read_to_string(fixture(name)).unwrap(), 172_800.0, -0.02);
    }
}

#[test]
fn what_is_unknown_or_ambiguous_is_refused() {
    for (text, line, cause) in [
        ("time [fortnight],dmag\n0,0\n1,1", Some(1), "the unit \"fortnight\" is not known"),
        ("time [Ms],dmag\n0,0\n1,1", Some(1), "the unit \"Ms\" is not known"),
        ("# time [s] dmag [K]\n0 0\n1 1", Some(1), "the unit \"K\" is not known here; use mag"),
        ("time,dmag\nsol,cmag\n0,0\n1,1", Some(1), "the unit \"sol\" is not known"),
        ("time [s],dmag\nd,mag\n0,0\n1,1", Some(2), "two units"),
        ("time [s],dmag\n#DIV/0!,0.5\n1,0\n2,1", Some(2), "neither a row of numbers nor of units"),
        ("time,error\n0,1\n1,1", None, "column 2 holds errors"),
        ("MJD [s],dmag\n0,0\n1,1", Some(1), "a date is in days"),
        ("time,dmag [ppm]\n0,0\n1,1", Some(1), "a magnitude or a flux"),
        ("time,flux\n0,31000\n1,31020", None, "a relative flux is about 1"),
        ("time,flux\n0,1e-4\n1,-1e-4", Some(3), "`dflux`"),
        ("time,flux [%]\n0,100\n1,99", None, "times as bright"),
        ("time,flux [%]\n0,0\n1,-100", Some(3), "no flux above zero"),
        ("time [d],dmag [mmag]\n0,0,0\n1,1,1", Some(1), "cannot be matched to a column"),
        ("time dmag error\nd mmag\n0 0 0\n1 1 1", Some(2), "cannot be matched to a column"),
    ] {
        assert_refused(read(MagnitudeChange, text), line, cause);
    }
}

#[test]
fn a_unit_in_a_remark_is_not_taken_but_gets_a_notice() {
    let notice =
        check(MagnitudeChange, "# Column 2: the change (mmag) of it\n0 0\n2 5\n", 2.0, 5.0);
    assert!(notice.contains("line 1: \"mmag\" cannot be matched"), "{notice}");
}

#[test]
fn the_last_value_holds_for_one_step_and_the_ends_allow_for_rounding() {
    let long: String = (0..20_000).map(|row| format!("{} 1\n", 10 * row)).collect();
    for (text, last_s, step_s) in [
        ("0 1\n600 1\n1200 1\n", 1200.0, 600.0),
        ("0 1\n5 1\n9000 1\n", 9000.0, 5.0),
        ("0 1\n25 1\n", 25.0, 25.0),
        ("0 1\n9000 1\n", 9000.0, 0.0),
        (&long, 199_990.0, 10.0),
    ] {
        let reader = SeriesReader::new([AsWritten]);
        let series = reader.read_span(file(text), last_s..=last_s + 1.0).unwrap().series;
        assert!(series.require(last_s + step_s).is_ok());
        assert!(series.require(last_s + step_s + 0.1).is_err());
        let series = reader.read_span(file(text), 0.0..=1.0).unwrap().series;
        assert!(series.require(-1e-6).is_ok() && series.require(-0.1).is_err());
    }
}

#[test]
fn an_orbit_keeps_the_first_of_equal_times_and_converts_its_units() {
    let rows =
        "0 0 0 0 0 1 0 0 30000\n1 2 0 0 0 0 1 0 20000\n2 2 0 0 0 0 0 1 1\n3 2 0 0 0 0 0 1 1\n";
    let header = "# t[h] X[km] Y[km] Z[km] Vx Vy Vz Speed[m/s]\n";
    let (orbit, notices) = read_orbit_with_notices(file(format!("{header}{rows}"))).unwrap();
    assert_eq!(orbit.times_s(), [0.0, 7200.0]);
    assert_eq!(orbit.values(), [[30.0, 0.0, 0.0], [0.0, 20.0, 0.0]]);
    assert!(notices[0].ends_with("took \"t\" in h, \"Speed\" in m/s"), "{notices:?}");
    assert!(
        notices[1].contains("repeat a time: 2") && notices[1].ends_with("line 4"),
        "{notices:?}"
    );
    let backwards = file(format!("{rows}4 1 0 0 0 1 0 0 30\n"));
    assert_refused(read_orbit(backwards), Some(5), "times must increase");
}

#[test]
fn an_ephemeris_converts_its_lengths() {
    let header = format!("#Date,Day,Clock{}\n", ",x [m]".repeat(13));
    let row = |second| format!("20260611T1900{second},Thu,7 PM{}\n", ",1500".repeat(13));
    let ephemeris = read_ephemeris(file(header + &row(10) + &row(20)), 0.0).unwrap();
    assert_eq!(ephemeris.values()[0], [1.5; 9]);
}
