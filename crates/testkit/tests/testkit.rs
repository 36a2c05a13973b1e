//! The kit must catch effects and samples that are wrong on purpose.

use std::ops::Range;

use platocam_core::{Area, EffectError, Frame, ImageEffect, Stage, Temperatures};
use platocam_kernels::{Key, Stream, add_normal};
use platocam_testkit::{Laws, check_masked_pixels, statistics};

/// Acts with the number of calls so far.
#[derive(Clone)]
struct Toy(u32, fn(u32, &mut Frame));

impl ImageEffect for Toy {
    fn name(&self) -> &str {
        "toy"
    }

    fn stage(&self) -> Stage {
        Stage::Readout
    }

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        self.0 += 1;
        self.1(self.0, frame);
        Ok(())
    }
}

fn check(act: fn(u32, &mut Frame)) {
    Laws::of(Toy(0, act)).check();
}

fn add_noise(key: Key, area: Area, frame: &mut Frame) {
    add_normal(key, area, 1.0, frame.maps.image.values_mut());
}

/// Draws noise in each exposure, and none in a survey.
#[derive(Clone)]
struct Noise;

impl ImageEffect for Noise {
    fn name(&self) -> &str {
        "noise"
    }

    fn stage(&self) -> Stage {
        Stage::Electrons
    }

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        let (key, image) =
            (Stream::new("toy").for_exposure(&frame.exposure), &mut frame.maps.image);
        for ((row, column), value) in image.area().pixels().zip(image.values_mut()) {
            *value += f64::from(key.bits_at(row, column) % 2);
        }
        Ok(())
    }

    fn survey(
        &mut self,
        strip: &mut Frame,
        _: Range<usize>,
        _: &mut Vec<f64>,
    ) -> Result<(), EffectError> {
        strip.maps.image.view_mut().mapv_inplace(|value| value + 0.5);
        Ok(())
    }
}

#[test]
#[should_panic(expected = "Implement `ImageEffect::survey`")]
fn noise_in_a_survey_is_caught() {
    check(|_, frame| Noise.apply(frame).unwrap());
}

#[test]
fn lawful_effects_pass() {
    Laws::of(Noise).check();
    // A fixed pattern needs no survey of its own, even one that grows with the exposure's number.
    check(|_, frame| {
        let (key, area) =
            (Stream::new("toy").for_ccd(&frame.exposure.setup), frame.maps.image.area());
        add_normal(key, area, frame.exposure.number as f64, frame.maps.image.values_mut());
    });
    Laws::of(Temperatures::default().with_ccd(204.0, 203.15).unwrap()).check();
}

#[test]
#[should_panic(expected = "No history")]
fn counting_calls_is_caught() {
    check(|calls, frame| frame.maps.image.values_mut().fill(calls.into()));
}

#[test]
#[should_panic(expected = "share their noise")]
fn noise_shared_by_cameras_is_caught() {
    check(|_, frame| {
        add_noise(Key::new(frame.exposure.setup.seed()), frame.maps.image.area(), frame)
    });
}

#[test]
#[should_panic(expected = "cut-out")]
fn noise_tied_to_the_window_is_caught() {
    check(|_, frame| {
        let (height, width) = frame.maps.image.area().shape();
        add_noise(Key::new(1), Area::new(0..height, 0..width), frame);
    });
}

#[test]
#[should_panic(expected = "holds NaN")]
fn a_nan_is_caught() {
    check(|_, frame| {
        frame
            .maps
            .image
            .view_mut()
            .mapv_inplace(|value| if value > 1e12 { f64::NAN } else { value })
    });
}

fn normal_samples(seed: u64) -> Vec<f64> {
    let mut rng = Key::new(seed).rng();
    (0..100_000).map(|_| rng.normal()).collect()
}

#[test]
fn statistics_accept_the_truth_and_refuse_a_few_percent_beside_it() {
    let (a, b) = (normal_samples(1), normal_samples(2));
    statistics::assert_mean(&a, 0.0);
    statistics::assert_variance(&a, 1.0);
    statistics::assert_uncorrelated(&a, &b);
    let positive = a.iter().filter(|&&x| x > 0.0).count() as u64;
    let counts = [positive, 100_000 - positive];
    statistics::assert_histogram(&counts, &[0.5, 0.5]);

    // Each is more than ten standard errors off.
    assert!(std::panic::catch_unwind(|| statistics::assert_mean(&a, 0.04)).is_err());
    assert!(std::panic::catch_unwind(|| statistics::assert_variance(&a, 1.05)).is_err());
    assert!(std::panic::catch_unwind(|| statistics::assert_uncorrelated(&a, &a)).is_err());
    assert!(
        std::panic::catch_unwind(|| statistics::assert_histogram(&counts, &[0.48, 0.52])).is_err()
    );
}

#[test]
#[should_panic(expected = "`clip` does not take NaN for a mask")]
fn a_method_that_unmasks_a_pixel_is_caught() {
    check_masked_pixels("clip", |mut image| image.mapv_inplace(|value| value.max(0.0)));
}

#[test]
#[should_panic(expected = "pixel (0, 1) becomes NaN")]
fn a_method_that_spreads_a_mask_is_caught() {
    check_masked_pixels("level", |mut image| image -= image.mean().unwrap());
}
