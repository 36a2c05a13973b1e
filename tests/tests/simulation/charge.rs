//! What moves charge: CTI, the brighter-fatter effect, blooming and smearing.

use approx::assert_relative_eq;
use platocam::Map;
use platocam_testkit::statistics::mean;
use platocam_tests::{END_OF_LIFE, Trial, assert_cut_out, difference, sum};

const CTI: &str = "CCD/IncludeCTIeffects = yes";
const SKY: &str = "Sky/SkyBackground/BackgroundValue = 100";

fn column(map: &Map, column: usize) -> Vec<f64> {
    map.area().rows().map(|row| map.get(row, column).unwrap()).collect()
}

fn is_physical(map: &Map) -> bool {
    map.values().iter().all(|value| value.is_finite() && *value >= 0.0)
}

#[test]
fn simple_cti_trails_away_from_the_register() {
    let sharp = Trial::bare().window(3000..3300, 3000..3300).star(3100.5, 3150.5, 10.0);
    let trailed = sharp.with(CTI).with("CCD/CTI = {Model: Simple, Simple: {MeanCTE: 0.985}}");
    let (before, after) = (sharp.image(), trailed.image());
    assert!(is_physical(&after) && is_physical(&trailed.with(SKY).image()));
    assert!(trailed.with(SKY).image().values().iter().all(|&charge_e| charge_e > 1000.0));
    assert_relative_eq!(sum(&after), sum(&before), max_relative = 1e-6);
    let mean_row = |map: &Map| {
        let moments = map.area().pixels().zip(map.values()).map(|((row, _), e)| row as f64 * e);
        moments.sum::<f64>() / sum(map)
    };
    // The mean of the negative binomial distribution for 3101 transfers.
    let lag = 3101.0 * 0.015 / 0.985;
    assert_relative_eq!(mean_row(&after) - mean_row(&before), lag, max_relative = 1e-3);
}

#[test]
fn traps_take_more_far_from_the_register_and_a_larger_share_of_a_faint_star() {
    let loss = |row: usize, magnitude| {
        let trial = Trial::bare().with(SKY).window(row - 2..row + 3, 1000..1005);
        let star_e = |trial: &Trial| {
            sum(&trial.star(row as f64 + 0.5, 1002.5, magnitude).image()) - sum(&trial.image())
        };
        1.0 - star_e(&trial.with(CTI).with(END_OF_LIFE)) / star_e(&trial)
    };
    let [bright, faint] = [10.0, 14.0].map(|magnitude| [100, 4400].map(|row| loss(row, magnitude)));
    for [near, far] in [bright, faint] {
        assert!(near > 0.0 && far > 10.0 * near, "{near}, {far}");
    }
    assert!(faint[0] > bright[0] && faint[1] > bright[1], "{faint:?}, {bright:?}");
}

#[test]
fn traps_leave_no_dark_band_in_a_windows_first_rows_or_first_exposure() {
    let trial = Trial::bare().with(SKY).with(CTI).with(END_OF_LIFE).exposures(0..3);
    let whole = trial.window(0..4510, 1000..1006).image();
    for (frame, _) in trial.window(4400..4450, 1000..1006).frames(1) {
        assert_cut_out("window", &frame.maps.image, &whole, |_| 0.01);
        let charges_e = column(&frame.maps.image, 1000);
        assert_relative_eq!(charges_e[0], charges_e[49], max_relative = 1e-4);
    }
}

#[test]
fn the_overscan_starts_high_and_decays() {
    let trial = Trial::bare().with(SKY).with(CTI).with(END_OF_LIFE);
    let frame = trial.with("SubField/NumSmearingOverscanRows = 300").frame();
    let charges_e = column(&frame.maps.overscan, 1000);
    assert!(charges_e.is_sorted_by(|a, b| a > b), "{charges_e:?}");
    assert!(charges_e[0] > 100.0 && charges_e[0] > 10.0 * charges_e[299] && charges_e[299] >= 0.0);
}

#[test]
fn all_injected_lines_lose_about_the_same() {
    let image = Trial::bare()
        .with(CTI)
        .with(END_OF_LIFE)
        .with("CCD/IncludeChargeInjection = yes")
        .with("CCD/ChargeInjection = {InjectionLevel: 50, RowInterval: 500}")
        .window(0..4510, 1000..1002)
        .image();
    let lines_e = column(&image, 1000).into_iter().skip(50).step_by(500);
    let losses_e: Vec<_> = lines_e.map(|charge_e| 450_000.0 - charge_e).collect();
    // Lines that crossed only the rows below them would lose in the ratio 50 to 4050.
    let typical_e = mean(&losses_e);
    assert!(typical_e > 1000.0);
    assert!(losses_e.iter().all(|loss_e| (loss_e / typical_e - 1.0).abs() < 0.2), "{losses_e:?}");
}

#[test]
fn the_brighter_fatter_effect_conserves_charge_even_far_beyond_the_full_well() {
    for magnitude in [9.0, 2.0] {
        let trial = Trial::bare().window(2984..3024, 984..1024).star(3004.3, 1003.6, magnitude);
        let (before, after) = (trial.image(), trial.with("CCD/IncludeBFE = yes").image());
        assert!(is_physical(&after));
        assert_relative_eq!(sum(&after), sum(&before), max_relative = 1e-6);
        assert!(after.get(3004, 1003).unwrap() < 0.99 * before.get(3004, 1003).unwrap());
    }
}

#[test]
fn a_bloomed_column_is_flat_at_the_full_well() {
    let sharp = Trial::bare().window(1800..2200, 994..1014).star(2000.5, 1003.5, 4.0);
    let bloomed = sharp.with("CCD/IncludeFullWellSaturation = yes");
    let image = bloomed.image();
    assert_relative_eq!(sum(&image), sum(&sharp.image()), max_relative = 1e-9);
    assert!(image.values().iter().all(|&charge_e| charge_e <= 900_000.0));
    let charges_e = column(&image, 1003);
    let full: Vec<_> = (0..400).filter(|&row| charges_e[row] == 900_000.0).collect();
    assert!(full.len() > 100 && full.len() == full[full.len() - 1] - full[0] + 1);

    // The trap model's documentation has these limits: the end that is read first fills the traps.
    let trapped_e = column(&bloomed.with(CTI).with(END_OF_LIFE).image(), 1003);
    for (place, &row) in full.iter().enumerate() {
        let limit = [0.026, 6e-4].get(place).copied().unwrap_or(3e-5);
        assert_relative_eq!(trapped_e[row], 900_000.0, max_relative = limit);
    }
}

#[test]
fn a_star_1000_rows_away_smears_by_its_rate_times_the_time_of_one_row() {
    let sharp = Trial::bare().window(3000..3006, 1000..1006).star(2003.0, 1003.2, 6.0);
    let smeared = sharp.with("CCD/IncludeOpenShutterSmearing = yes");
    let star = sharp.window(1980..2030, 1000..1006).image();
    let expected = Map::from_fn(sharp.image().area(), |_, j| {
        column(&star, j).iter().sum::<f64>() / 20.973474 * 886.9e-6
    });
    let gain = difference(&smeared.image(), &sharp.image());
    assert!(gain.get(3000, 1003).unwrap() > 500.0);
    assert_cut_out("closed form", &gain, &expected, |charge_e| 1e-6 * charge_e);
    let whole = smeared.window(0..4510, 1000..1006).image();
    assert_cut_out("whole columns", &gain, &whole, |charge_e| 1e-6 * charge_e);
}
