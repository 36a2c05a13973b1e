use platocam_core::ndarray::Array2;
use platocam_core::{Area, Frame, ImageEffect, Setup};
use platocam_defects::DeadPixels;
use platocam_testkit::Laws;
use platocam_testkit::statistics::{assert_consistent, assert_histogram};

fn setup() -> Setup {
    Setup::plato(Area::new(700..790, 4400..4510)).unwrap()
}

#[test]
fn obeys_the_laws() {
    for share in [0.0, 0.001, 0.1, 1.0] {
        Laws::of(DeadPixels::new(share).unwrap()).with_cut_out_tolerance(0.0).check();
    }
}

#[test]
fn one_pixel_in_a_thousand_is_dead_all_over_the_ccd() {
    let dead = DeadPixels::plato().list(&setup(), Area::new(0..9999, 0..9999));
    assert_consistent("the count", dead.len() as f64, 20_340.1, (20_340.1f64 * 0.999).sqrt());
    let mut counts = [0; 121];
    dead.iter().for_each(|(row, column)| counts[row / 410 * 11 + column / 410] += 1);
    assert_histogram(&counts, &[1.0 / 121.0; 121]);
}

#[test]
fn the_pixels_that_read_zero_are_those_that_are_listed_at_any_time() {
    let mut dead = DeadPixels::new(0.05).unwrap();
    let (setup, window) = (setup(), setup().window());
    let listed = dead.list(&setup, window);
    assert!(
        window
            .pixels()
            .filter(|&(row, column)| dead.is_dead(&setup, row, column))
            .eq(listed.clone())
    );
    for number in [0, 1_000_000] {
        let mut frame = Frame::new(setup, number);
        frame.maps.iter_mut().for_each(|(_, map)| map.values_mut().fill(1000.0));
        let mut expected = frame.maps.clone();
        listed
            .iter()
            .for_each(|&(row, column)| *expected.image.get_mut(row, column).unwrap() = 0.0);
        dead.apply(&mut frame).unwrap();
        assert_eq!(frame.maps, expected);
    }
    assert_ne!(dead.with_seed(1).list(&setup, window), listed);
}

#[test]
fn a_plain_image_loses_its_share_from_none_to_all() {
    for share in [0.0, 0.3, 1.0] {
        let mut image = Array2::ones((300, 301));
        DeadPixels::new(share).unwrap().blank(image.view_mut().reversed_axes());
        let error = (share * (1.0 - share) / 90_300.0).sqrt();
        assert_consistent("the share", 1.0 - image.mean().unwrap(), share, error);
    }
}

#[test]
fn a_share_above_one_is_refused() {
    let error = DeadPixels::new(1.5).unwrap_err();
    assert_eq!(error.to_string(), "dead pixels: `share` must be in [0, 1], got 1.5");
}

#[test]
fn given_pixels_are_dead_besides_the_random_ones() {
    let (setup, random) = (setup(), DeadPixels::new(0.01).unwrap());
    let mut expected = random.list(&setup, setup.window());
    let given = [(789, 4509), (700, 4400), (700, 4400), expected[0], (790, 4400), (701, 4399)];
    let mut dead = random.with_pixels(given);
    expected.extend([(700, 4400), (789, 4509)]);
    expected.sort_unstable();
    assert_eq!(dead.list(&setup, setup.window()), expected);

    let mut frame = Frame::new(setup, 0);
    frame.maps.image.values_mut().fill(1.0);
    dead.apply(&mut frame).unwrap();
    for (row, column) in setup.window().pixels() {
        let is_dead = expected.contains(&(row, column));
        assert_eq!(frame.maps.image.get_mut(row, column).is_some_and(|it| *it == 0.0), is_dead);
        assert_eq!(dead.is_dead(&setup, row, column), is_dead);
    }
    let mut plain = Array2::ones((2, 3));
    DeadPixels::new(0.0).unwrap().with_pixels([(1, 0), (0, 3)]).blank(plain.view_mut());
    assert_eq!(plain.as_slice().unwrap(), [1.0, 1.0, 1.0, 0.0, 1.0, 1.0]);
    Laws::of(dead).with_cut_out_tolerance(0.0).check();
}
