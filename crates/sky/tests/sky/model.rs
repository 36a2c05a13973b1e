use approx::{assert_abs_diff_eq, assert_relative_eq};
use platocam_core::nalgebra::Vector3;
use platocam_core::rotation::{about_x, direction, ra_dec_deg};
use platocam_core::units::{DAY_S, OBLIQUITY_RAD, PLATO_EPOCH_JD};
use platocam_sky::{Passband, SkyModel, starlight_s10, sun_longitude_deg, zodiacal_w_per_m2_sr_nm};

/// The mission time, in the first year, at which the Sun has this longitude.
pub fn time_of_sun_s(longitude_deg: f64) -> f64 {
    let days = (0..8).fold(180.0, |days, _| {
        let to_go_deg = longitude_deg - sun_longitude_deg(PLATO_EPOCH_JD + days);
        days + (to_go_deg + 180.0).rem_euclid(360.0) - 180.0
    });
    days * DAY_S
}

fn ecliptic(longitude_deg: f64, latitude_deg: f64) -> Vector3<f64> {
    about_x(OBLIQUITY_RAD) * direction(longitude_deg, latitude_deg)
}

#[test]
fn with_the_sun_at_longitude_0_the_level_is_platosims() {
    let towards = direction(86.8, -46.4);
    let (longitude_deg, latitude_deg) = ra_dec_deg(&(about_x(-OBLIQUITY_RAD) * towards));
    assert_abs_diff_eq!(
        zodiacal_w_per_m2_sr_nm(longitude_deg, latitude_deg) / 1e-11,
        83.314,
        epsilon = 5e-4
    );
    let [blue, red] = starlight_s10(86.8, -46.4);
    assert_abs_diff_eq!(blue, 77.766, epsilon = 5e-4);
    assert_abs_diff_eq!(red, 82.910, epsilon = 5e-4);
    let level = SkyModel::plato().level(&towards, time_of_sun_s(0.0)).unwrap();
    assert_abs_diff_eq!(level.zodiacal_per_s, 64.12, epsilon = 0.005);
    assert_abs_diff_eq!(level.galactic_per_s, 97.65, epsilon = 0.005);
}

#[test]
fn the_sun_is_where_erfa_has_it() {
    let from_epv00 = [
        (2_461_426.0, 299.8147),
        (2_461_520.0, 33.7125),
        (2_462_000.0, 143.7426),
        (2_464_000.0, 317.286),
    ];
    for (julian_date, expected_deg) in from_epv00 {
        assert_abs_diff_eq!(sun_longitude_deg(julian_date), expected_deg, epsilon = 0.01);
    }
}

#[test]
fn the_zodiacal_light_moves_with_the_sun() {
    let level = |from_sun_deg: f64, sun_deg: f64| {
        let towards = ecliptic(sun_deg + from_sun_deg, 30.0);
        SkyModel::plato().level(&towards, time_of_sun_s(sun_deg)).unwrap().zodiacal_per_s
    };
    for sun_deg in [10.0, 140.0, 290.0] {
        // Two cells of Leinert's table.
        let ratio = level(-45.0, sun_deg) / level(180.0, 0.0);
        assert_relative_eq!(ratio, 250.0 / 134.0, max_relative = 1e-8);
    }
}

#[test]
fn a_later_epoch_is_a_later_time() {
    let (later, towards) = (SkyModel::plato().with_epoch_jd(PLATO_EPOCH_JD + 100.0), Vector3::x());
    assert_eq!(
        later.unwrap().level(&towards, 0.0),
        SkyModel::plato().level(&towards, 100.0 * DAY_S)
    );
}

#[test]
fn the_level_is_smooth_in_the_southern_field_and_at_the_poles() {
    let model = SkyModel::plato();
    let places =
        [direction(75.570762, -56.077658), direction(67.901639, -68.633546), direction(0.0, 10.0)];
    let poles = [ecliptic(0.0, -90.0), ecliptic(0.0, 90.0), Vector3::z(), -Vector3::z()];
    for centre in places.into_iter().chain(poles) {
        let level = |towards| model.level(&towards, 0.0).unwrap().photons_per_s();
        assert!((50.0..1000.0).contains(&level(centre)));
        for step in [Vector3::x(), Vector3::y(), Vector3::z()].map(|axis| 1e-5 * axis) {
            assert_relative_eq!(level(centre + step), level(centre - step), max_relative = 3e-4);
        }
    }
    assert_relative_eq!(zodiacal_w_per_m2_sr_nm(12.0, 90.0), 77e-11);
}

#[test]
fn the_whole_sky_has_a_level() {
    let model = SkyModel::plato();
    for (ra_deg, dec_deg) in (0..180).flat_map(|i| (-45..=45).map(move |j| (2 * i, 2 * j))) {
        let level = model.level(&direction(ra_deg.into(), dec_deg.into()), 0.0).unwrap();
        assert!(level.zodiacal_per_s > 50.0 && level.galactic_per_s > 0.0, "{ra_deg}, {dec_deg}");
    }
}

#[test]
fn the_gaps_are_filled_in_keeping_with_their_rims() {
    for latitude_deg in [0.0, 5.0, 10.0] {
        let outwards = [0.0, 5.0, 10.0, 15.0].map(|deg| zodiacal_w_per_m2_sr_nm(deg, latitude_deg));
        assert!(outwards.is_sorted_by(|inner, outer| inner >= outer), "{outwards:?}");
    }
    // Laplace's equation, on cells of 10° by 4°.
    let blue = |ra_deg, dec_deg| starlight_s10(ra_deg, dec_deg)[0];
    let along_ra = (blue(130.0, 12.0) + blue(150.0, 12.0) - 2.0 * blue(140.0, 12.0)) / 100.0;
    let along_dec = (blue(140.0, 8.0) + blue(140.0, 16.0) - 2.0 * blue(140.0, 12.0)) / 16.0;
    assert_abs_diff_eq!(along_ra, -along_dec, epsilon = 1e-6);
    assert!((blue(160.0, 12.0)..blue(110.0, 12.0)).contains(&blue(140.0, 12.0)));
}

#[test]
fn reddening_agrees_with_an_integral_in_numpy() {
    let (plain, time_s) = (SkyModel::plato(), time_of_sun_s(0.0));
    let reddened = plain.with_reddening(&Passband::plato()).unwrap();
    for (elongation_deg, expected) in [(20.0, 1.064122), (60.0, 1.051272), (150.0, 1.038422)] {
        let [plain, reddened] = [plain, reddened]
            .map(|model| model.level(&ecliptic(elongation_deg, 0.0), time_s).unwrap());
        assert_relative_eq!(
            reddened.zodiacal_per_s / plain.zodiacal_per_s,
            expected,
            epsilon = 1e-5
        );
        assert_eq!(reddened.galactic_per_s, plain.galactic_per_s);
    }
}

#[test]
fn the_fast_cameras_share_the_passband_between_them() {
    let (blue, red) = (Passband::plato_fast_blue(), Passband::plato_fast_red());
    assert_relative_eq!(blue.response(600.0), 0.695 * 0.923);
    assert_relative_eq!(red.response(800.0), 0.716 * 0.664);
    assert_eq!([blue.response(800.0), red.response(600.0), red.response(1001.0)], [0.0; 3]);
}

#[test]
fn a_band_may_reach_beyond_the_solar_table() {
    let level = |centre_nm| {
        let model = SkyModel::new(100.0, 15.0, centre_nm, 1.0).unwrap();
        model.level(&Vector3::z(), 0.0).unwrap().zodiacal_per_s
    };
    assert_relative_eq!(level(1103.0), level(1102.0), max_relative = 3e-3);
    assert!(level(2000.0) < 0.5 * level(1100.0));
}

#[test]
fn bad_input_is_refused_by_name() {
    let reddened = |samples: &[(f64, f64)]| {
        SkyModel::plato().with_reddening(&Passband::new(samples.to_vec()).unwrap()).err()
    };
    for (error, parameter) in [
        (SkyModel::new(113.1, 15.0, 0.75, 0.5).err(), "central_wavelength_nm"),
        (SkyModel::new(113.1, 15.0, 750.0, 1500.0).err(), "bandwidth_nm"),
        (SkyModel::plato().with_epoch_jd(2027.0).err(), "epoch_jd"),
        (SkyModel::plato().level(&Vector3::zeros(), 0.0).err(), "length of the direction"),
        (Passband::new([(600.0, 1.0), (500.0, 1.0)]).err(), "wavelength_nm"),
        (Passband::new([(500.0, 0.0), (600.0, 0.0)]).err(), "sum of the responses"),
        (reddened(&[(500.0, 1.0)]), "number of wavelengths"),
        (reddened(&[(200.0, 1.0), (600.0, 1.0)]), "wavelength_nm"),
    ] {
        assert_eq!(error.unwrap().parameter, parameter);
    }
}
