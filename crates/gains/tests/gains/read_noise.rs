use platocam_core::ndarray::Array2;
use platocam_core::{Area, Frame, ImageEffect, Setup};
use platocam_gains::ReadNoise;
use platocam_testkit::Laws;
use platocam_testkit::statistics::{assert_mean, assert_uncorrelated, assert_variance};

fn empty_frame() -> Frame {
    let setup =
        Setup::plato(Area::new(0..30, 0..3000)).and_then(|setup| setup.with_bias_maps(30, 3000));
    Frame::new(setup.unwrap(), 0)
}

#[test]
fn obeys_the_laws() {
    Laws::of(ReadNoise::plato()).with_cut_out_tolerance(0.0).check();
}

#[test]
fn each_map_has_50_2_electrons_of_noise_of_its_own() {
    assert!((ReadNoise::plato().rms_e() - 50.2).abs() < 0.05);
    let mut frame = empty_frame();
    ReadNoise::plato().apply(&mut frame).unwrap();
    for (kind, map) in frame.maps.iter() {
        assert_mean(map.values(), 0.0);
        assert_variance(map.values(), 38.7 * 38.7 + 32.0 * 32.0);
        for (_, other) in frame.maps.iter().filter(|(other, _)| *other < kind) {
            assert_uncorrelated(map.values(), other.values());
        }
    }
}

#[test]
fn an_array_keeps_its_signal_and_gets_new_noise_for_each_seed_and_number() {
    let [first, second, third] = [(0, 0), (0, 1), (1, 0)].map(|(seed, number)| {
        let mut image = Array2::from_elem((300, 200), 70.0);
        ReadNoise::new(3.0, 4.0)
            .unwrap()
            .with_seed(seed)
            .add_to(image.view_mut().reversed_axes(), number);
        image.into_iter().collect::<Vec<f64>>()
    });
    assert_mean(&first, 70.0);
    assert_variance(&first, 25.0);
    assert_uncorrelated(&first, &second);
    assert_uncorrelated(&first, &third);
}

#[test]
fn a_survey_has_no_noise() {
    let mut strip = empty_frame();
    ReadNoise::plato().survey(&mut strip, 0..8, &mut Vec::new()).unwrap();
    assert_eq!(strip, empty_frame());
}

#[test]
fn negative_noise_is_refused() {
    assert_eq!(ReadNoise::new(1.0, -1.0).unwrap_err().parameter, "fee_noise_e");
}
