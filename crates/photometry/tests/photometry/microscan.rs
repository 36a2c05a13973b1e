use std::f64::consts::PI;
use std::sync::LazyLock;

use platocam_core::{Map, Pixel};
use platocam_kernels::Key;
use platocam_photometry::{
    Contaminant, DriftCorrection, Inversion, InvertedPsf, MaskReader, PsfFit, Window,
};
use platocam_psf::{AnalyticPsf, FieldPoint};

use crate::synthetic::*;

static TRUTH: LazyLock<AnalyticPsf> = LazyLock::new(AnalyticPsf::plato);
static INVERTED: LazyLock<InvertedPsf> =
    LazyLock::new(|| invert(Inversion::new(known_window()), &[]));

fn realistic(sky_e: f64, stars: &[(Pixel, f64)]) -> Map {
    let mut image = Map::from_fn(area(), |_, _| sky_e);
    for &(at, flux_e) in stars {
        let field = FieldPoint::new(12.0, 0.7, 0.0);
        TRUTH.add_star(image.view_mut(), moved(at, -100.0, -200.0), flux_e, field, 0.0);
    }
    image
}

fn known_window() -> Window {
    window().with_flat_field(&flat()).unwrap()
}

/// 430 exposures on a spiral of radius 1 pixel; one in ten has a cosmic ray.
fn invert(inversion: Inversion, others: &[(Pixel, f64)]) -> InvertedPsf {
    let known: Vec<_> = others.iter().map(|&(by, e)| Contaminant::new(by, e).unwrap()).collect();
    let mut inversion = inversion.with_contaminants(&known, BRIGHT_E).unwrap();
    for i in 0..430 {
        let radius = (i as f64 / 430.0).sqrt();
        let (sin, cos) = libm::sincos(25.0 * PI * radius);
        let at = moved(CENTRE, radius * sin, radius * cos);
        let others = others.iter().map(|&(by, e)| (moved(at, by.row, by.column), e));
        let all: Vec<_> = others.chain([(at, BRIGHT_E)]).collect();
        let mut image = noisy(&through(&flat(), realistic(SKY_E, &all)), Key::new(i as u64));
        if i % 10 == 0 {
            image.values_mut()[i / 10 * 13 % 64] += 4000.0;
        }
        inversion.add(image.view(), at, SKY_E).unwrap();
    }
    inversion.solve().unwrap()
}

/// The largest error of any pixel at 400 sub-pixel positions, over the peak at that position.
fn worst_error(inverted: &InvertedPsf) -> f64 {
    let positions =
        (0..400).map(|i| moved(CENTRE, (i / 20) as f64 / 20.0 - 0.5, (i % 20) as f64 / 20.0));
    let error = |at| {
        let truth = realistic(0.0, &[(at, 1.0)]);
        let peak = truth.values().iter().fold(0.0, |a: f64, &b| a.max(b));
        largest_difference(&inverted.psf.image(area(), at, 1.0), &truth) / peak
    };
    positions.map(error).fold(0.0, f64::max)
}

#[test]
fn a_microscan_gives_the_psf_within_a_hundredth_of_its_peak() {
    let InvertedPsf { flux_e, reduced_chi2, rejected_pixels, high_resolution, .. } = &*INVERTED;
    assert!(worst_error(&INVERTED) < 0.01);
    assert!(high_resolution.iter().all(|&share| share >= 0.0));
    assert!((flux_e / BRIGHT_E - 1.0).abs() < 2e-3);
    // χ² of 27,500 pixels has a standard error of 0.009, and the fit absorbs a few per cent.
    assert!((0.9..1.045).contains(reduced_chi2));
    assert!((35..=43).contains(rejected_pixels));
}

#[test]
fn known_contaminants_stay_out_of_the_psf() {
    let inverted = invert(
        Inversion::new(known_window()),
        &[(Pixel::new(1.4, -1.8), 0.5 * BRIGHT_E), (Pixel::new(-3.0, 2.2), 1e5)],
    );
    assert!(worst_error(&inverted) < 0.01);
}

#[test]
fn the_inverted_psf_removes_nine_tenths_of_a_drift() {
    assert_drift_goes(&INVERTED);
}

#[test]
fn a_microscan_finds_an_unknown_flat_field_too() {
    let inverted = invert(Inversion::new(window()).with_fitted_flat_field(0.01).unwrap(), &[]);
    assert!(worst_error(&inverted) < 0.01);
    assert_drift_goes(&inverted);
}

/// Over 1.3 pixels, with a review of the mask every 14 days.
fn assert_drift_goes(InvertedPsf { psf, window, .. }: &InvertedPsf) {
    let (mut fitter, mut mask) = (PsfFit::new(psf.clone(), window.clone()), Default::default());
    let mut curves = [(); 3].map(|()| Vec::new());
    for day in 0..90 {
        let at = moved(CENTRE, -0.5 + 1.04 * day as f64 / 89.0, 0.78 * day as f64 / 89.0);
        if day % 14 == 0 {
            let scene = psf.scene(detector(), area(), at, BRIGHT_E, &[]).unwrap();
            mask = scene.with_sky(realistic(SKY_E, &[])).unwrap().updated_mask(&mask);
        }
        let image = through(&flat(), realistic(SKY_E, &[(at, BRIGHT_E)]));
        let reading = MaskReader::new(detector(), mask.clone(), 0.0).unwrap().read(&image, SKY_E);
        let correction = DriftCorrection::new(psf.clone(), window, &mask, &[]);
        curves[0].push(reading.flux_e);
        curves[1].push(fitter.fit(image.view(), CENTRE, SKY_E).unwrap().reading.flux_e);
        curves[2].push(correction.correct(reading, at).flux_e);
    }
    let [masked, fitted, corrected] = curves.map(|mut curve| {
        curve.sort_by(f64::total_cmp);
        (curve[89] - curve[0]) / BRIGHT_E
    });
    assert!(fitted < 0.1 * masked && corrected < 0.1 * masked, "{masked} {fitted} {corrected}");
}

#[test]
fn errors_stay_honest_with_an_inverted_psf() {
    let mean = through(&flat(), realistic(SKY_E, &[(CENTRE, BRIGHT_E)]));
    let mut fitter = PsfFit::new(INVERTED.psf.clone(), known_window());
    let mut read = |image: &Map| fitter.fit(image.view(), CENTRE, SKY_E).unwrap().reading;
    let readings: Vec<_> = (0..6000).map(|i| read(&noisy(&mean, Key::new(9).child(i)))).collect();
    assert_honest(&readings, read(&mean).flux_e);
}

#[test]
fn an_inversion_needs_starlight() {
    let mut inversion = Inversion::new(window()).with_grid(2, 2).unwrap();
    assert!(inversion.solve().is_err());
    inversion.add(Map::zeros(area()).view(), CENTRE, SKY_E).unwrap();
    assert!(inversion.solve().unwrap_err().to_string().contains("flux above the background"));
}
