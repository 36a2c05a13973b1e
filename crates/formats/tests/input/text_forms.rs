//! Every reader of text gives the same result however the file was saved.

use std::path::Path;

use platocam_formats::FileError;
use platocam_formats::campaign::NumberTable;
use platocam_formats::input::*;

use crate::{file, gzip};

pub struct Sample {
    pub name: &'static str,
    /// Fields are separated by commas.
    header: &'static str,
    rows: &'static str,
    pub read: fn(&Path) -> Result<String, FileError>,
}

fn stars(path: &Path) -> Result<String, FileError> {
    CatalogueReader::new().read(path).map(|catalogue| format!("{:?}", catalogue.stars))
}

fn samples_of<const N: usize>(series: platocam_core::Series<N>) -> String {
    format!("{:?} {:?}", series.times_s(), series.values())
}

pub const SAMPLES: [Sample; 11] = [
    Sample {
        name: "PlatoSim's catalogue",
        header: "",
        rows: "95.25,-47.5,8.5,12\n0.5,-2.5e-1,12.25,7\n359,89,1,3",
        read: stars,
    },
    Sample {
        name: "catalogue with a header",
        header: "name,RA,Dec,Vmag,Teff",
        rows: "Mélusine,95.25,-47.5,8.5,5772\n007,0.5,-2.5e-1,12.25,4000\nb,359,89,1,9000",
        read: stars,
    },
    Sample {
        name: "jitter",
        header: "time,yaw,pitch,roll",
        rows: "0,-0.5,2.5e-1,1\n0.125,0.25,-1.5,2\n0.25,0,0,3",
        read: |path| read_series::<3>(path).map(samples_of),
    },
    Sample {
        name: "span of a variable source",
        header: "",
        rows: "0,0\n25,-2.5e-1\n50.5,0.5\n75,1",
        read: |path| read_series_span::<1>(path, 30.0..=40.0).map(|span| samples_of(span.series)),
    },
    Sample {
        name: "orbit",
        header: "",
        rows: "0,0,0,0,0,0.6,-0.8,0,30.5\n1,1800,0,0,0,0,6.0e-1,0.8,31",
        read: |path| read_orbit(path).map(samples_of),
    },
    Sample {
        name: "PSF parameters",
        header: "",
        rows: "0,0.5,-1,2.5e-1,0,0,3\n1,2,3,4,5,6,7.5",
        read: |path| read_psf_parameters(path).map(|matrix| format!("{matrix:?}")),
    },
    Sample {
        name: "targets",
        header: "source_id",
        rows: "12\n5274768495792155137\nMélusine",
        read: |path| read_targets(path).map(|targets| format!("{targets:?}")),
    },
    Sample {
        name: "variable sources",
        header: "id,path",
        rows: "12,séries/a\nb7,/b",
        read: |path| {
            let sources = read_variable_sources(path)?.sources.into_iter();
            Ok(format!("{:?}", sources.map(|source| (source.id, source.path)).collect::<Vec<_>>()))
        },
    },
    Sample {
        name: "ephemeris",
        header: "",
        rows: "20260611T190026,Thursday,7:00:27,1.5,-2,3,0,4,5,6,0,7,8,9.5e-1,0,0\n\
               20260611T190048,Thursday,7:00:48,2.5,-2,3,0,4,5,6,0,7,8,9,0,0",
        read: |path| read_ephemeris(path, 0.0).map(samples_of),
    },
    Sample {
        name: "transmittance",
        header: "",
        rows: "AZ:0\n#rho_a,500,750\n0,0.5,2.5e-1\n2,0.25,0\nAZ:45\n#rho_a,500,750\n0,1,1\n5,0,0.5",
        read: |path| read_transmittance(path).map(|file| format!("{file:?}")),
    },
    Sample {
        name: "small table",
        header: "td,t0",
        rows: "3600,-2.5e-1\n0.5,86400",
        read: |path| NumberTable::read(path)?.columns(["t0", "td"]).map(|rows| format!("{rows:?}")),
    },
];

impl Sample {
    pub fn csv(&self) -> String {
        format!("{}\n{}\n", self.header, self.rows).trim_start().to_owned()
    }
}

/// `save` turns clean CSV into another form, and is tried with commas and with blanks.
fn check(save: impl Fn(&str) -> Vec<u8>) {
    for sample in &SAMPLES {
        let expected = (sample.read)(file(sample.csv()).path()).expect(sample.name);
        for text in [sample.csv(), sample.csv().replace(',', " ")] {
            let saved = save(&text);
            let shown = String::from_utf8_lossy(&saved);
            let found = (sample.read)(file(&saved).path());
            assert_eq!(found.as_ref(), Ok(&expected), "{}:\n{shown}", sample.name);
        }
    }
}

fn check_text(save: impl Fn(&str) -> String) {
    check(|text| save(text).into_bytes());
}

fn by_line(text: &str, change: impl Fn(&str) -> String) -> String {
    text.lines().map(|line| change(line) + "\n").collect()
}

#[test]
fn byte_order_marks_and_utf_16() {
    check_text(|text| format!("\u{feff}{text}"));
    for mark in ["\u{feff}", ""] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            check(|text| format!("{mark}{text}").encode_utf16().flat_map(order).collect());
        }
    }
}

#[test]
fn latin_1() {
    check(|text| format!("# 5° × 5°\n{text}").chars().map(|character| character as u8).collect());
}

#[test]
fn gzip_also_in_several_members() {
    check(|text| gzip(text));
    check(|text| text.split_inclusive('\n').flat_map(gzip).collect());
}

#[test]
fn any_line_ending_or_none_at_the_end() {
    for ending in ["\r\n", "\r", "\r\r\n"] {
        check_text(|text| text.replace('\n', ending));
    }
    check_text(|text| text.trim_end().into());
    check_text(|text| format!("{text}\u{1a}"));
}

#[test]
fn any_separator() {
    for separator in ["\t", ";", "|", ", ", " ; ", "   ", "\t\t", " \t"] {
        check_text(|text| text.replace([',', ' '], separator));
    }
    check_text(|text| text.replace(' ', "\u{a0} "));
}

#[test]
fn padding_and_a_separator_at_the_end() {
    check_text(|text| by_line(text, |line| format!("  {line} ")));
    check_text(|text| by_line(text, |line| line.replace([',', ' '], "\t") + "\t"));
    check_text(|text| by_line(text, |line| line.replace(' ', ",") + ",,"));
}

#[test]
fn decimal_commas() {
    for separator in [";", "\t", " "] {
        check_text(|text| text.replace([',', ' '], separator).replace('.', ","));
    }
}

#[test]
fn quotes_round_every_field() {
    let quote = |line: &str| format!("\"{}\"", line.replace([',', ' '], "\",\""));
    let unless_comment =
        |line: &str| if line.starts_with('#') { line.replace(' ', ",") } else { quote(line) };
    check_text(|text| by_line(text, unless_comment));
    check_text(|text| by_line(text, unless_comment).replace('.', ","));
}

#[test]
fn fortran_exponents_and_typographic_minus_signs() {
    check_text(|text| text.replace("e-1", "D-01"));
    check_text(|text| text.replace('-', "−"));
}

#[test]
fn comments_and_blank_rows() {
    check_text(|text| by_line(text, |line| format!("# made on 2024-01-02, run 7\n\n{line}\n \t")));
    check_text(|text| by_line(text, |line| format!("  % 1 2 3\n{line}\n,,,")));
}

#[test]
fn title_rows() {
    check_text(|text| format!("Table 1: the run of March 2024\nExported by hand\n\n{text}"));
    check_text(|text| format!("sep=,\n{}", text.replace(' ', ",")));
}

#[test]
fn headers_with_units_and_rules() {
    let above_rows = |sample: &Sample, headings: &str| {
        let found = (sample.read)(file(format!("{headings}\n{}", sample.rows)).path());
        assert_eq!(found, (sample.read)(file(sample.csv()).path()), "{headings}");
    };
    above_rows(&SAMPLES[1], "name,RA,Dec,Vmag,Teff\n,deg,deg,mag,K\n----,--,---,----,----");
    above_rows(&SAMPLES[1], "name,RA [deg],Dec (deg),Vmag,Teff [K]");
    above_rows(&SAMPLES[2], "t,yaw,pitch,roll\n[s],[arcsec],[arcsec],[arcsec]");
    above_rows(&SAMPLES[3], "time,dmag\ns,mag");
    above_rows(&SAMPLES[4], "i,t,x,y,z,ex,ey,ez,speed\n,s,km,km,km,,,,km/s");
}
