//! Catalogues in text.

use approx::assert_abs_diff_eq;
use platocam_core::StarId;
use platocam_formats::FileError;
use platocam_formats::input::*;

use crate::{assert_refused, file};

fn read(text: impl AsRef<[u8]>) -> Result<Catalogue, FileError> {
    CatalogueReader::new().read(file(text))
}

fn ids(catalogue: &Catalogue) -> Vec<String> {
    catalogue.stars.iter().map(|star| star.id().to_string()).collect()
}

fn first(catalogue: &Catalogue) -> [f64; 3] {
    let star = &catalogue.stars[0];
    [star.ra_deg(), star.dec_deg(), star.magnitude()]
}

#[test]
fn platosim_form_counts_data_lines_from_zero_and_ignores_trailing_text() {
    let text =
        "# note\n10 20 5\n\n11\t21 6 a bright one, I think\n12 22 7 1.0e3\n13 23 8 007 # x\n";
    let catalogue = read(text).unwrap();
    assert_eq!(ids(&catalogue), ["0", "1", "1000", "7"]);
    assert_eq!((catalogue.band, catalogue.rows_with_ignored_text), (Band::Unstated, 1));
}

#[test]
fn a_comment_above_platosim_form_states_no_band_but_may_name_other_columns() {
    let usual = read("# RA DEC Vmag ID\n10 20 5 HD1\n").unwrap();
    assert_eq!((usual.band, ids(&usual)), (Band::Unstated, vec!["HD1".into()]));
    let other = read("# id ra [deg] dec [deg] Vmag\n3 10 20 5\n").unwrap();
    assert_eq!((other.band, first(&other)), (Band::JohnsonV, [10.0, 20.0, 5.0]));
}

#[test]
fn the_columns_of_known_catalogues_are_found_in_any_letter_case() {
    for (header, band, colour) in [
        ("PICid,RAdeg,DEdeg,PlatoMagNCAM,VmagCalculated,Teff", Band::Plato, None),
        ("PIC,ra,dec,mag,Gmag,Teff", Band::Unstated, None),
        ("gaiaDR3,ra,dec,Pmag,BP_RP,Teff", Band::Plato, Some(Colour::BpRp)),
        ("source_id,ra,dec,phot_g_mean_mag,bp_rp,teff_gspphot", Band::GaiaG, Some(Colour::BpRp)),
        ("Source,RA_ICRS,DE_ICRS,Gmag,BP-RP,Teff", Band::GaiaG, Some(Colour::BpRp)),
        ("ID,_RAJ2000,_DEJ2000,Vmag,B-V,Teff", Band::JohnsonV, Some(Colour::BV)),
        ("HIP,RA(ICRS),DE(ICRS),Hpmag,V-I,Teff", Band::Hipparcos, Some(Colour::VI)),
    ] {
        for header in [header.to_owned(), header.to_lowercase(), header.to_uppercase()] {
            let catalogue = read(format!("{header}\n42,10,-20,5,0.5,5772\n")).unwrap();
            assert_eq!(
                (first(&catalogue), ids(&catalogue)),
                ([10.0, -20.0, 5.0], vec!["42".into()])
            );
            assert_eq!((catalogue.band, catalogue.colour), (band, colour), "{header}");
            assert_eq!(catalogue.colours, Vec::from_iter(colour.map(|_| Some(0.5))));
            assert_eq!(catalogue.stars[0].temperature_k(), Some(5772.0));
        }
    }
}

#[test]
fn the_summary_names_columns_and_band() {
    assert_eq!(
        read("RAJ2000;DEJ2000;Vmag\n1;2;3\n4;5;\n").unwrap().summary(),
        "1 stars of 2 rows (right ascension: RAJ2000, declination: DEJ2000, magnitude: Vmag); \
         band: Johnson V"
    );
}

#[test]
fn a_preferred_band_and_columns_named_by_hand_come_first() {
    let text = file("ra,dec,Pmag,PBmag,Vmag,x,Kp\n1,2,3,4,5,6,7\n");
    let taken = |reader: CatalogueReader| {
        let catalogue = reader.read(&text).unwrap();
        (first(&catalogue), catalogue.band)
    };
    let (new, magnitude) = (CatalogueReader::new, Quantity::Magnitude);
    assert_eq!(
        taken(new().with_preferred_band(Band::PlatoBlue)),
        ([1.0, 2.0, 4.0], Band::PlatoBlue)
    );
    assert_eq!(taken(new().with_preferred_band(Band::PlatoRed)), ([1.0, 2.0, 3.0], Band::Plato));
    assert_eq!(taken(new().with_column(magnitude, "vmag")), ([1.0, 2.0, 5.0], Band::JohnsonV));
    let both = new().with_column(magnitude, "7").with_column(Quantity::RightAscension, "X");
    assert_eq!(taken(both), ([6.0, 2.0, 7.0], Band::Unstated));
    assert_refused(new().with_column(magnitude, "J").read(&text), Some(1), "no column \"J\"");

    let nameless = new().with_column(magnitude, "5").with_column(Quantity::Identifier, "3");
    let catalogue = nameless.read(file("1 2 Vega 4 5\n")).unwrap();
    assert_eq!((first(&catalogue), ids(&catalogue)), ([1.0, 2.0, 5.0], vec!["Vega".into()]));
}

#[test]
fn identifiers_come_back_unchanged() {
    let spelled = ["5274768495792155137", "18446744073709551616", "007", "HD 45348", "72.01", "-3"];
    let rows: String = spelled.iter().map(|id| format!("{id},1,2,3\n")).collect();
    let catalogue =
        read(format!("id,ra,dec,mag\n{rows}\"a, \"\"b\"\"\",1,2,3\n12.0,1,2,3")).unwrap();
    assert_eq!(ids(&catalogue), [&spelled[..], &["a, \"b\"", "12"]].concat());
    assert_eq!(catalogue.find(&StarId::Number(7)), Some(2));
    assert_eq!(catalogue.find(&"0012".into()), Some(7));
    assert_eq!(catalogue.find(&"HD".into()), None);
    assert_eq!(ids(&read("1 2 3 5274768495792155137").unwrap()), [spelled[0]]);
}

#[test]
fn a_repeated_identifier_is_reported_and_the_first_star_kept() {
    let catalogue = read("id,ra,dec,mag,B-V\n9,1,2,3,0.1\n9,4,5,6,0.2\n8,7,8,9,0.3\n").unwrap();
    assert_eq!(
        (first(&catalogue), ids(&catalogue)),
        ([1.0, 2.0, 3.0], vec!["9".into(), "8".into()])
    );
    assert_eq!(catalogue.colours, [Some(0.1), Some(0.3)]);
    assert_eq!(catalogue.repeated_ids, [StarId::Number(9)]);
    assert!(catalogue.warnings()[0].contains("repeat an identifier, such as 9"));
}

#[test]
fn contaminants_do_not_take_their_targets_identifier() {
    let text = "PIC,ra,dec,mag,dis\n9,1,2,3,10\n9,4,5,6,20\n";
    assert_eq!(ids(&read(text).unwrap()), ["0", "1"]);
    let one = CatalogueReader::new().with_filter(|ra, _| ra > 2.0).read(file(text)).unwrap();
    assert_eq!(ids(&one), ["1"]);
    assert!(one.warnings()[0].contains("9 repeats beside a column `dis`"));
}

#[test]
fn targets_with_a_distance_keep_their_identifier() {
    assert_eq!(ids(&read("PIC,ra,dec,mag,dis\n9,1,2,3,0\n8,4,5,6,20\n").unwrap()), ["9", "8"]);
}

#[test]
fn the_plain_magnitude_of_picsims_pic_is_p_in_both_tables() {
    let targets = file("ID,PIC,ra,dec,mag,ncams\n001,9,1,2,3,6\n002,8,4,5,6,24\n");
    let contaminants = file("PIC,ra,dec,mag,dis\n8.0,4,5,7,1\n7,0,0,7,1\n8,4,5,,1\n08,4,5,8,2\n");
    let pair = CatalogueReader::new().read_pair(&targets, contaminants).unwrap();
    assert_eq!((pair.targets.band, pair.contaminants.band), (Band::Plato, Band::Plato));
    assert_eq!(pair.listed, [vec![], vec![0, 2]]);
    assert_eq!(read("PIC,ra,dec,mag\n9,1,2,3\n").unwrap().band, Band::Unstated);

    let with = |text: &str| CatalogueReader::new().read_pair(&targets, file(text));
    assert_refused(
        with("PIC,ra,dec,mag,dis\n,4,5,7,1\n"),
        Some(2),
        "PIC: the identifier is missing",
    );
    assert_refused(with("4 5 7 8\n"), None, "needs a header");
}

#[test]
fn rows_without_a_magnitude_are_counted_and_keep_their_index() {
    let rows = ["", "NaN", "null", "--", "99.99", "-9.999", "5"].map(|m| format!("1\t2\t{m}\n"));
    let catalogue = read(format!("ra\tdec\tmag\n{}", rows.concat())).unwrap();
    assert_eq!((catalogue.rows_without_magnitude, ids(&catalogue)), (6, vec!["6".into()]));
    assert_eq!(catalogue.warnings(), ["rows left out for lack of a magnitude: 6"]);
    assert_eq!(read("1\t2\t3\t7\n1\t2\t\t8\n").unwrap().rows_without_magnitude, 1);
}

#[test]
fn a_filter_drops_stars_without_renumbering_the_rest() {
    let reader =
        CatalogueReader::new().with_filter(|ra_deg, dec_deg| ra_deg > 5.0 && dec_deg < 0.0);
    let catalogue = reader.read(file("1 -2 3\n10 2 3\n10 -2 3\n")).unwrap();
    assert_eq!((catalogue.rows, ids(&catalogue)), (3, vec!["2".into()]));
}

#[test]
fn angles_are_read_in_any_notation_and_unit() {
    for text in [
        "06:30:36 -00:30:36.0 5",
        "06 30 36\t-00 30 36\t5",
        "ra,dec,mag\n06 30 36.00,-00 30 36,5",
        "ra;dec;mag\n6h30m36,0s;−0°30′36″;5",
        "ra dec mag\n97d39m00s -0d30m36s 5",
        "ra|dec|mag\nh:m:s|d:m:s|mag\n06:30.6|-00:30.6|5",
        "ra [h],dec [arcsec],mag\n6.51,-1836,5",
        "RArad,DErad,mag\n1.7043140145724627,-0.008901179185171081,5",
        "RArad,DErad,mag\ndeg,deg,mag\n97.65,-0.51,5",
    ] {
        assert_abs_diff_eq!(
            first(&read(text).expect(text))[..],
            [97.65, -0.51, 5.0],
            epsilon = 1e-12
        );
    }
}

#[test]
fn proper_motion_follows_a_great_circle() {
    let moved = |text: &str| CatalogueReader::new().with_epoch_yr(2026.0).read(file(text)).unwrap();
    // Barnard's star; astropy's apply_space_motion gives the expected position.
    let barnard = moved(
        "ra,dec,mag,pmra,pmdec,ref_epoch\n269.44850252,4.73942005,8,-801.551,10362.394,2016.0",
    );
    assert_abs_diff_eq!(first(&barnard)[..2], [269.446268257, 4.768204472], epsilon = 1e-8);
    assert_eq!(barnard.proper_motion, ProperMotion::Applied { from_yr: 2016.0, to_yr: 2026.0 });

    let over_pole = moved("ra,dec,mag,pmra,pmdec [arcsec/yr],epoch\n10,89.999,8,0,0.72,J2016");
    assert_abs_diff_eq!(first(&over_pole)[..2], [190.0, 89.999], epsilon = 1e-9);
}

#[test]
fn proper_motion_needs_both_epochs() {
    let text = file("ra,dec,mag,pmra,pmdec\n10,60,8,1800,0\n11,60,8,,\n");
    let asked = || CatalogueReader::new().with_epoch_yr(2001.0);
    assert_eq!(CatalogueReader::new().read(&text).unwrap().proper_motion, ProperMotion::Unused);
    let unknown = asked().read(&text).unwrap();
    assert_eq!((unknown.proper_motion, first(&unknown)[0]), (ProperMotion::EpochUnknown, 10.0));
    let stars = asked().with_catalogue_epoch_yr(2000.0).read(&text).unwrap().stars;
    assert_abs_diff_eq!(stars[0].ra_deg(), 10.001, epsilon = 1e-12);
    assert_eq!(stars[1].ra_deg(), 11.0);
    assert_refused(asked().with_catalogue_epoch_yr(57388.0).read(&text), None, "Julian year");
}

#[test]
fn the_first_row_is_never_taken_for_a_title() {
    assert_eq!(read("note,ra,dec,mag\n\"two\nlines\",1,2,3\nb,4,5,6\n").unwrap().stars.len(), 2);
    assert_eq!(read("a b c ra dec mag\nx y z 1 2 3\nx y z 4 5 6\n").unwrap().stars.len(), 2);
    assert_refused(read("id,ra,dec,mag\nVega,north,up,3\nb,4,5,6\n"), Some(2), "lacks the numbers");
    assert_refused(read("l0.5 20 5\n11 21 6\n"), Some(1), "\"l0.5\" is not a number");
}

#[test]
fn faults_name_the_line_and_the_cause() {
    for (text, line, cause) in [
        ("1 2 3\n1 2\n", 2, "3 fields are needed"),
        ("1 2 3 4 5\n", 1, "more than four numbers"),
        ("1 2 3 -4\n", 1, "negative"),
        ("1 2 3\r\n\r\n1 95 3\r\n", 3, "declination must be in [-90, 90]"),
        ("1 2 75\n", 1, "`magnitude` must be in"),
        ("1 inf 3\n", 1, "not a finite number"),
        ("25:00:00 2 3\n", 1, "not a right ascension in hours"),
        ("10:61:00 2 3\n", 1, "not a number"),
        ("x,y,z\n1,2,3\n", 1, "the columns are \"x\", \"y\", \"z\""),
        ("n lon lat m\n1 2 3 4\n", 1, "no column is known as the right ascension"),
        ("ra dec Kp\n1 2 3\n", 1, "no column is known as the magnitude"),
        ("ra,dec,mag,mag\n1,2,3,4\n", 1, "columns 3 and 4 are both called"),
        ("ra,dec,mag\n1,2,3\n1,5,2,5,3,5\n", 3, "3 fields are needed, but this row has 6"),
        ("ra,dec,mag\n1,2,3\n,2,3\n", 3, "right ascension is missing"),
        ("ra;dec;mag\n1.5;2;3\n1,250;2;3\n", 3, "ambiguous"),
        ("ra,dec,mag\n1,2,3\n\"1,2,3\n4,5,6\n", 3, "quote is opened"),
        ("id,ra,dec,mag\n5.27477E+18,1,2,3\n", 2, "may have lost digits"),
        ("id;ra;dec;mag\n13,000;1;2;3\n", 2, "thousands separators"),
        ("id,ra,dec,mag\n\u{1b}[32ma,1,2,3\n", 2, "control character"),
    ] {
        assert_refused(read(text), Some(line), cause);
    }
    assert_refused(
        read(b"id,ra,dec,mag\n\xc2\xe5\xe3\xe0,1,2,3\n"),
        Some(2),
        "save the file as UTF-8",
    );
    assert_refused(read("PK\x03\x04"), None, "spreadsheet");
    assert_refused(CatalogueReader::new().read("no/such/file"), None, "no such file");
    assert_refused(CatalogueReader::new().read(std::env::temp_dir()), None, "folder");
}

#[test]
fn a_catalogue_without_rows_has_no_stars_and_says_so() {
    for text in [
        "",
        "\u{feff}\r\n",
        "# RA DEC mag\n",
        "source_id,ra,dec,phot_g_mean_mag\n",
        "Query 7\n\n_RAJ2000\t_DEJ2000\tVmag\ndeg\tdeg\tmag\n---\t---\t---\n",
        "\\RowsRetrieved = 0\n|  ra  |  dec | Vmag |\n|double|double|double|\n",
    ] {
        let catalogue = read(text).expect(text);
        assert_eq!(catalogue.stars, []);
        assert_eq!(catalogue.warnings(), ["the catalogue is empty, so the scene has no stars"]);
    }
    for text in ["Error: the query timed out\n", "ra,dec,mag\nsee,the,appendix\n", "x,y,z\n"] {
        assert_refused(read(text), None, "no row of numbers");
    }
}

#[test]
fn the_fluxes_of_simbad_are_magnitudes_and_those_of_others_are_not() {
    let text =
        "MAIN_ID,RA,DEC,FLUX_B,FLUX_V\n* alf Car,06 24 00.0,-52 30 00,-0.59,-0.74\nx,1,2,3,~\n";
    let catalogue = read(text).unwrap();
    assert_eq!((catalogue.band, ids(&catalogue)), (Band::JohnsonV, vec!["* alf Car".into()]));
    assert_abs_diff_eq!(first(&catalogue)[..], [96.0, -52.5, -0.74], epsilon = 1e-12);
    let gaia = read("main_id,ra,dec,FLUX_g,FLUX_G\nx,1,2,3,4\n").unwrap();
    assert_eq!((gaia.band, first(&gaia)[2]), (Band::GaiaG, 4.0));
    for header in ["ra,dec,flux_v [mJy]", "RA,DEC,FLUX_G"] {
        assert_refused(read(format!("{header}\n1,2,3\n")), Some(1), "known as the magnitude");
    }
}

#[test]
fn the_values_of_an_ipac_table_lie_between_its_bars() {
    let typed = "\\fixlen = T\n\\ 3 stars, \"bright\n\
                 |---name-|--ra--|-dec-|-Vmag|\n|   c    |  d   |  d  |  r  |\n\
                 |        | h    |     |     |\n|   0    |  -1  | -1  | -1  |\n";
    let rows =
        " #1 Bé, a    6.5   -20   5.5\n b           1     2      -1\n             2     3     4\n";
    let catalogue = read(format!("{typed}{rows}")).unwrap();
    assert_eq!(ids(&catalogue), ["#1 Bé, a", "2"]);
    assert_eq!((first(&catalogue), catalogue.rows_without_magnitude), ([97.5, -20.0, 5.5], 1));
    assert_refused(read(format!("{typed} a         6.5  -20.0  5.5\n")), Some(7), "character 17");
    for text in ["| mag | ra | dec |\n    5   10    20\n", "|mag|ra|dec|\n|-|-|-|\n|5|10|20|\n"] {
        assert_eq!(first(&read(text).expect(text)), [10.0, 20.0, 5.0]);
    }
}
