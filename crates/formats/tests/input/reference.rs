//! Real files. Expected values are read off the files and their descriptions.

use std::path::PathBuf;

use platocam_core::StarId;
use platocam_formats::input::*;

fn sample(name: &str) -> PathBuf {
    PathBuf::from(std::env::var("PLATOCAM_REFERENCE").unwrap()).join(name)
}

fn catalogue(name: &str) -> Catalogue {
    CatalogueReader::new().read(sample(name)).unwrap()
}

fn first_star(catalogue: &Catalogue) -> (String, f64, f64, f64) {
    let star = &catalogue.stars[0];
    (star.id().to_string(), star.ra_deg(), star.dec_deg(), star.magnitude())
}

#[test]
#[ignore = "needs the reference data: cargo xtask reference"]
fn platosim_catalogues_count_stars_from_zero_and_state_no_band() {
    let field = catalogue("data/starField_RA180Dec-70.txt");
    assert_eq!(first_star(&field), ("0".into(), 178.83199, -70.901917, 14.099));
    assert_eq!((field.stars.len(), field.stars[32_239].id()), (32_240, &StarId::Number(32_239)));
    assert_eq!(catalogue("data/starcatalog_head.txt").stars.len(), 202);

    let guide = catalogue("compat/guide_stars_EQ_head.txt");
    assert_eq!(first_star(&guide), ("0".into(), 82.90001374489015, -45.925314985766406, 5.62));
    assert_eq!(
        (guide.band, guide.column(Quantity::Identifier)),
        (Band::Unstated, Some("column 4"))
    );
}

#[test]
#[ignore = "needs the reference data: cargo xtask reference"]
fn archive_catalogues_give_their_band_colour_and_epoch() {
    let jeffries = catalogue("data/ngc2516_field_jeffries2001.csv");
    assert_eq!(first_star(&jeffries), ("1".into(), 118.5352792, -61.0139889, 18.582));
    assert_eq!((jeffries.stars.len(), jeffries.band), (15_495, Band::JohnsonV));
    assert_eq!(
        (jeffries.colour, &jeffries.colours[..2]),
        (Some(Colour::BV), &[None, Some(0.83)][..])
    );

    let gaia = catalogue("data/gaia_edr3_ngc2516.csv");
    let name = "Gaia EDR3 5274768495792155136".into();
    assert_eq!(first_star(&gaia), (name, 122.13763764364, -65.49853205019, 18.3996));
    assert_eq!((gaia.rows, gaia.band, gaia.colour), (3066, Band::GaiaG, Some(Colour::BpRp)));

    let hipparcos = catalogue("data/hipparcos_lops2.csv");
    assert_eq!(first_star(&hipparcos), ("13537".into(), 43.58663847, -64.43556926, 6.7057));
    assert_eq!((hipparcos.stars.len(), hipparcos.band), (10_539, Band::Hipparcos));

    for (name, epoch_yr) in [("gaia_edr3_ngc2516", 2016.0), ("hipparcos_lops2", 1991.25)] {
        let reader = CatalogueReader::new().with_epoch_yr(2027.0);
        let moved = reader.read(sample(&format!("data/{name}.csv"))).unwrap();
        assert_eq!(moved.proper_motion, ProperMotion::Applied { from_yr: epoch_yr, to_yr: 2027.0 });
    }
}

#[test]
#[ignore = "needs the reference data: cargo xtask reference"]
fn series_samples_are_read_to_their_last_line() {
    fn second_row<const N: usize>(name: &str) -> (f64, f64) {
        let path = sample(&format!("compat/{name}_head.txt"));
        let series = read_series::<N>(&path).unwrap();
        assert_eq!(series.times_s().len(), std::fs::read_to_string(path).unwrap().lines().count());
        (series.times_s()[1], series.values()[1][N - 1])
    }
    assert_eq!(second_row::<3>("jitter"), (0.125, 0.0164972919410989));
    assert_eq!(second_row::<12>("cl2bCcds"), (2.5, 89.99998421255712));
    assert_eq!(second_row::<1>("focallength"), (1.010101, 0.248591));
    assert_eq!(second_row::<1>("fporientation"), (1.204013, 0.033445));
    assert_eq!(second_row::<1>("varsource_timeseries"), (2.500347, 0.0));
}

#[test]
#[ignore = "needs the reference data: cargo xtask reference"]
fn distortion_series_of_the_earlier_model_are_refused_for_their_width() {
    for name in ["distortioncoefficients", "distortioninversecoefficients"] {
        let error = read_series::<7>(sample(&format!("compat/{name}_head.txt"))).unwrap_err();
        assert_eq!(error.cause, "8 columns are needed (the time and 7 more), but this row has 5");
    }
}

#[test]
#[ignore = "needs the reference data: cargo xtask reference"]
fn orbits_give_direction_times_speed() {
    let prime = read_orbit(sample("compat/orbit_prime_10_years_head.txt")).unwrap();
    assert_eq!(prime.times_s()[..2], [0.0, 1800.0]);
    assert_eq!(prime.values()[0][0], -0.868701585551166 * 31.0146450242237);
    let earlier = read_orbit(sample("compat/orbit_2014_head.txt")).unwrap();
    assert_eq!(earlier.times_s()[0], 4149.122013151646);
    assert_eq!(earlier.values()[0][2], -0.04716722316434578 * 20.174426292525176);
}

#[test]
#[ignore = "needs the reference data: cargo xtask reference"]
fn lists_and_the_psf_matrix_are_read() {
    assert_eq!(read_targets(sample("compat/photometryTargets.txt")).unwrap(), [StarId::Number(0)]);
    let list = read_variable_sources(sample("compat/varsource_list.txt")).unwrap().sources;
    let entries: Vec<_> = list.into_iter().map(|source| (source.id, source.path)).collect();
    assert_eq!(entries, [(StarId::Number(0), "./temp/timeseries0B.txt".into())]);
    assert_eq!(read_psf_parameters(sample("data/psfallv3.txt")).unwrap().dim(), (6, 105));
}

#[test]
#[ignore = "needs the reference data: cargo xtask reference"]
fn brighter_fatter_coefficients_equal_their_text_copy() {
    let file = read_brighter_fatter(sample("compat/a_bfe.hdf5")).unwrap();
    let copy = std::fs::read_to_string(sample("data/bfe_coefficients_plato.txt")).unwrap();
    let rows: Vec<Vec<f64>> = (copy.lines().filter(|line| !line.starts_with('#')))
        .map(|line| line.split_whitespace().skip(1).map(|field| field.parse().unwrap()).collect())
        .collect();
    assert_eq!((file.range, rows.len()), (3, 4 * 49));
    for row in rows {
        let offset = (row[0] as isize, row[1] as isize);
        let boundary = file.boundaries.iter().find(|b| (b.row_offset, b.column_offset) == offset);
        let at = [(row[2] + 3.0) as usize, (row[3] + 3.0) as usize];
        let coefficient = boundary.unwrap().coefficients_per_e[at];
        approx::assert_relative_eq!(coefficient, row[4], max_relative = 1e-6, epsilon = 0.0);
    }
}

#[test]
#[ignore = "needs the reference data: cargo xtask reference"]
fn stray_light_samples_are_read() {
    let time0_s = parse_ephemeris_time("20260611T190000").unwrap();
    let ephemeris = read_ephemeris(sample("compat/Plato_straylight_example_head.csv"), time0_s);
    let ephemeris = ephemeris.unwrap();
    assert_eq!(
        (ephemeris.times_s().len(), &ephemeris.times_s()[..3]),
        (20, &[26.0, 48.0, 78.0][..])
    );
    let [spacecraft_x, _, _, sun_x, _, _, _, _, moon_z] = ephemeris.values()[0];
    assert_eq!([spacecraft_x, sun_x, moon_z], [-2233.588, 25067107.06, 106124.2168]);

    let Ok(TransmittanceFile::Spectral { wavelengths_nm, profiles }) =
        read_transmittance(sample("compat/Plato_Straylight_PST.txt"))
    else {
        panic!("not read as the spectral form");
    };
    assert_eq!(wavelengths_nm, [500.0, 750.0, 1000.0]);
    let lengths: Vec<_> = profiles.iter().map(|(azimuth, rows)| (*azimuth, rows.len())).collect();
    assert_eq!(lengths[..4], [(0.0, 29), (45.0, 28), (90.0, 25), (135.0, 22)]);
    assert_eq!(profiles[4].1.last().unwrap(), &[50.0, 2.05e-7, 3.18e-7, 2.23e-7]);
}
