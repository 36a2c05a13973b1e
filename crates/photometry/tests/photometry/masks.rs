use platocam_core::{Area, Map, Pixel};
use platocam_kernels::Key;
use platocam_photometry::{Detector, Mask, Scene};

const SKY_E: f64 = 2228.5;

fn detector() -> Detector {
    Detector::new(50.2).unwrap().with_quantisation(21.05, 1000.0).unwrap()
}

/// A Gaussian of 0.6 pixel, integrated over pixels.
fn star(area: Area, centre: Pixel, total_e: f64) -> Map {
    let share = |edge: usize, x: f64| {
        let below = |edge: usize| 0.5 * libm::erf((edge as f64 - x) / (0.6 * 2f64.sqrt()));
        below(edge + 1) - below(edge)
    };
    Map::from_fn(area, |row, column| {
        total_e * share(row, centre.row) * share(column, centre.column)
    })
}

fn scene(target: &Map) -> Scene {
    let sky = Map::from_fn(target.area(), |_, _| SKY_E);
    Scene::new(detector(), target.clone()).unwrap().with_sky(sky).unwrap()
}

#[test]
fn the_optimal_mask_is_the_best_of_all_subsets() {
    let (area, mut rng) = (Area::new(0..4, 0..4), Key::new(3).rng());
    for case in 0..12 {
        let mut place = |from: f64, span: f64| {
            Pixel::new(from + span * rng.uniform(), from + span * rng.uniform())
        };
        let target = star(
            area,
            place(1.5, 1.0),
            if case == 0 { 929_790.0 } else { 4e3 * f64::from(case * case) },
        );
        let others = star(area, place(0.0, 4.0), 3e4 * f64::from(case));
        let nsr = |subset: &u32| {
            let chosen = || (0..16).filter(|index| subset >> index & 1 == 1);
            let floor_e2 = SKY_E + 50.2f64.powi(2) + 21.05f64.powi(2) / 12.0;
            let variance: f64 =
                chosen().map(|i| target.values()[i] + others.values()[i] + floor_e2).sum();
            variance.sqrt() / chosen().map(|i| target.values()[i]).sum::<f64>()
        };
        let best =
            (1..1 << 16).map(|subset| (nsr(&subset), subset)).min_by(|a, b| a.0.total_cmp(&b.0));
        let mask = scene(&target).with_contaminants(others.clone()).unwrap().optimal_mask();
        let subset = mask.pixels().iter().map(|(row, column)| 1 << (4 * row + column)).sum();
        assert_eq!(best.map(|best| best.1), Some(subset), "case {case}");
    }
}

#[test]
fn a_dead_pixel_is_left_out() {
    let target = star(Area::new(0..7, 0..7), Pixel::new(3.5, 3.5), 1e5);
    assert_eq!(scene(&target).optimal_mask().pixels()[0], (3, 3));
    let mask = scene(&target).with_dead_pixels([(3, 3)]).optimal_mask();
    assert!(mask.pixels().contains(&(3, 4)) && !mask.pixels().contains(&(3, 3)));
}

#[test]
fn a_mask_is_replaced_only_by_a_better_one() {
    let at = |column| scene(&star(Area::new(0..7, 0..7), Pixel::new(3.5, column), 1e5));
    let first = at(3.49).optimal_mask();
    assert_ne!(at(3.51).optimal_mask(), first, "the same pixels in another order");
    assert_eq!(at(3.51).updated_mask(&first), first);
    assert_eq!(at(4.3).updated_mask(&first), at(4.3).optimal_mask());
    assert_eq!(at(3.49).updated_mask(&Mask::default()), first);
}

#[test]
fn the_pollution_ratio_counts_the_sky() {
    let level = |value: f64| Map::from_fn(Area::new(0..1, 0..1), |_, _| value);
    let scene =
        Scene::new(detector(), level(600.0)).unwrap().with_contaminants(level(100.0)).unwrap();
    assert_eq!(scene.with_sky(level(300.0)).unwrap().budget(&Mask::new([(0, 0)])).spr(), 0.1);
}

#[test]
fn candidates_stop_at_the_window() {
    let window = Area::new(0..8, 100..108);
    assert_eq!(Scene::candidates(Pixel::new(1.2, 104.9), window), Area::new(0..5, 101..108));
    assert!(Scene::candidates(Pixel::new(-9.0, 104.0), window).is_empty());
}

#[test]
fn a_map_that_is_too_small_or_negative_is_refused() {
    let target = star(Area::new(0..7, 0..7), Pixel::new(3.5, 3.5), 1e5);
    let small = scene(&target).with_sky(Map::zeros(Area::new(0..2, 0..2))).unwrap_err();
    assert!(small.to_string().contains("`sky_e` must be a map that covers 7×7"), "{small}");
    assert!(Scene::new(detector(), Map::from_fn(target.area(), |_, _| -1.0)).is_err());
}
