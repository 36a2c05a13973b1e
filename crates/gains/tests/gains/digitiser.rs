use platocam_core::ndarray::{Array2, array};
use platocam_core::{Area, Ccd, Frame, ImageEffect, Maps, Setup, Timing};
use platocam_gains::{Channel, Digitiser, Half, Nonlinearity, ReadNoise};
use platocam_testkit::Laws;
use platocam_testkit::statistics::{assert_mean, assert_variance};

const CUBIC: Nonlinearity = Nonlinearity::CubicGain([0.995, 1e-8, 2e-14, -3e-20]);

fn nominal(digitiser: &Digitiser) -> Channel {
    digitiser.channel(Half::Left, 0.0, 0.0).unwrap()
}

fn with(nonlinearity: Nonlinearity) -> Digitiser {
    Digitiser::plato().with_nonlinearity(nonlinearity).unwrap()
}

/// 1 ADU per electron on the left, and 6 on the right.
fn uneven() -> Digitiser {
    Digitiser::new([2.0, 3.0], [0.5, 2.0]).unwrap()
}

/// Two rows of a CCD with 7 columns, and a prescan of 2.
fn digitised(mut digitiser: Digitiser, charge_e: f64) -> Maps {
    let setup = Setup::new(Ccd::new(9, 7, 18.0).unwrap(), Area::new(3..5, 1..7), Timing::plato())
        .and_then(|setup| setup.with_overscan_rows(2)?.with_bias_maps(1, 2));
    let mut frame = Frame::new(setup.unwrap(), 0);
    frame.maps.iter_mut().for_each(|(_, map)| map.values_mut().fill(charge_e));
    digitiser.apply(&mut frame).unwrap();
    frame.maps
}

#[test]
fn obeys_the_laws() {
    let line_start = with(CUBIC).with_line_start(30.0, 20.0).unwrap();
    for digitiser in [Digitiser::plato(), uneven(), with(CUBIC), line_start] {
        Laws::of(digitiser).with_cut_out_tolerance(0.0).check();
    }
}

#[test]
fn platos_chain_gives_the_values_of_platosims_formula() {
    let channel = nominal(&Digitiser::plato());
    assert!((channel.gain_adu_per_e() - 0.04773).abs() < 1e-15);
    let mut image = array![[0.0, 10_000.0], [900_000.0, -1.0]];
    channel.digitise(image.view_mut().reversed_axes());
    assert_eq!(image, array![[1000.0, 1475.0], [44_209.0, 999.0]]);
    assert_eq!(digitised(Digitiser::plato(), 900_000.0).image.values(), [44_209.0; 12]);
}

#[test]
fn the_output_stays_between_zero_and_saturation() {
    let channel = nominal(&Digitiser::plato());
    assert_eq!([-1e300, -1e5, 2e6, 1e300].map(|e| channel.adu(e)), [0.0, 0.0, 65_535.0, 65_535.0]);
    let unlimited = with(Nonlinearity::None).with_saturation_adu(None).unwrap();
    assert_eq!(nominal(&unlimited).adu(2e6 + 1.0), 96_460.0);
}

#[test]
fn each_half_and_its_bias_map_have_their_own_gain() {
    let maps = digitised(uneven(), 10.0);
    assert_eq!(maps.image.values(), [10.0, 10.0, 60.0, 60.0, 60.0, 60.0].repeat(2));
    assert_eq!(maps.overscan.values(), maps.image.values());
    assert_eq!([maps.bias_left.values(), maps.bias_right.values()], [[10.0; 2], [60.0; 2]]);
    assert_eq!([2254, 2255].map(|column| Half::of(&Ccd::plato(), column)), Half::BOTH);
}

#[test]
fn gains_and_offset_follow_their_own_temperatures() {
    let mut frame = Frame::new(Setup::plato(Area::new(0..1, 0..1)).unwrap(), 0);
    (frame.exposure.ccd_excess_k, frame.exposure.fee_excess_k) = (10.0, 2.0);
    frame.maps.image.values_mut()[0] = 1e5;
    with(Nonlinearity::None).apply(&mut frame).unwrap();
    // 10⁵ · 2.14 · 0.0216 = 4622.4
    assert_eq!([frame.maps.image.values()[0], frame.maps.bias_left.values()[0]], [5624.0, 1002.0]);
    frame.exposure.fee_excess_k = 80.0;
    let error = Digitiser::plato().apply(&mut frame).unwrap_err();
    assert!(error.to_string().contains("fee_gain_adu_per_uv at the FEE's temperature"));
}

#[test]
fn the_cubic_gain_is_a_polynomial_in_electrons() {
    // The gain is 0.995 + 0.005 + 0.005 − 0.00375 times the linear one.
    assert!((nominal(&with(CUBIC)).signal_adu(5e5) - 23_865.0 * 1.001_25).abs() < 1e-9);
    assert_eq!(digitised(with(CUBIC), 5e5).image.values()[0], 24_894.0);
}

#[test]
fn the_constant_term_of_the_non_linearity_is_part_of_the_bias() {
    let channel = nominal(&with(Nonlinearity::Quadratic([7.0, 0.0, 0.0])));
    assert_eq!(
        [channel.bias_adu(), channel.adu(0.0), channel.charge_e(0.0)],
        [1007.0, 1007.0, 0.0]
    );
}

#[test]
fn the_inverse_undoes_the_conversion() {
    let bending = Nonlinearity::Quadratic([3.0, 0.01, -5e-6]);
    for digitiser in [Digitiser::plato(), with(Nonlinearity::None), with(bending), with(CUBIC)] {
        let channel = digitiser.channel(Half::Right, 0.3, -0.2).unwrap();
        for charge_e in (-10..1500).map(|step| 1001.1 * f64::from(step)) {
            let recovered_e = channel.charge_e(channel.signal_adu(charge_e));
            assert!((recovered_e - charge_e).abs() < 1e-6, "{recovered_e} for {charge_e}");
        }
    }
}

#[test]
fn more_charge_never_reads_as_less() {
    // x − 10⁻⁵ x² has its top of 25,000 at x = 50,000.
    let bending = with(Nonlinearity::Quadratic([0.0, 0.0, -1e-5]));
    assert!((nominal(&bending).signal_adu(1e9) - 25_000.0).abs() < 1e-6);
    assert!((nominal(&bending).charge_e(40_000.0) - 50_000.0 / 0.04773).abs() < 1e-3);
    for digitiser in [bending, with(CUBIC)] {
        let channel = nominal(&digitiser);
        assert!((-1000..1000).map(|step| channel.adu(1e4 * f64::from(step))).is_sorted());
        assert!(channel.charge_e(1e9).is_finite());
    }
}

#[test]
fn rounding_down_costs_half_an_adu_and_adds_a_twelfth_of_variance() {
    let mut image = Array2::zeros((500, 500));
    ReadNoise::new(2.0, 0.0).unwrap().add_to(image.view_mut(), 0);
    nominal(&uneven().with_offset(100.0, 0.0).unwrap()).digitise(image.view_mut());
    assert_mean(image.as_slice().unwrap(), 99.5);
    assert_variance(image.as_slice().unwrap(), 4.0 + 1.0 / 12.0);
}

#[test]
fn the_line_start_fades_through_the_prescan_and_from_each_edge_inwards() {
    let halving = uneven().with_line_start(64.5, std::f64::consts::LOG2_E).unwrap();
    let maps = digitised(halving, 0.0);
    assert_eq!([maps.bias_left.values(), maps.bias_right.values()], [[64.0, 32.0]; 2]);
    assert_eq!(maps.image.values(), [8.0, 4.0, 2.0, 4.0, 8.0, 16.0].repeat(2));
    assert_eq!(maps.overscan.values(), maps.image.values());
}

#[test]
fn bad_parameters_are_refused_by_name() {
    assert_eq!(Digitiser::new([1.0, 0.0], [1.0; 2]).unwrap_err().parameter, "ccd_gain_uv_per_e");
    for falling in [
        Nonlinearity::Quadratic([0.0, -1.0, 0.0]),
        Nonlinearity::CubicGain([1.0, f64::NAN, 0.0, 0.0]),
    ] {
        assert!(Digitiser::plato().with_nonlinearity(falling).is_err());
    }
    assert!(Digitiser::plato().with_offset(-1.0, 0.0).is_err());
    assert!(Digitiser::plato().with_saturation_adu(Some(0)).is_err());
    assert!(Digitiser::plato().with_line_start(1.0, 0.0).is_err());
}
