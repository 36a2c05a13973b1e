use std::f64::consts::PI;

use approx::assert_abs_diff_eq;
use platocam_psf::platocam_core::ndarray::{Array2, s};
use platocam_psf::platocam_core::{FocalPoint, Pixel, Source};
use platocam_psf::{MappedPsf, Passband, PhysicalOptics, PupilMask};
use platocam_testkit::Laws;

use crate::tools::{frame, image, moments, worst_aperture};

fn line(nm: f64) -> Passband {
    Passband::new([(nm, 1.0)]).unwrap()
}

/// f/10 with pixels of 10 µm: λ f / D is one pixel at 1000 nm. The map has 16 pixels of 4.
fn slow(passband: Passband) -> PhysicalOptics {
    PhysicalOptics::new(100.0, 1000.0, 10.0, passband).unwrap().with_map(16, 4).unwrap()
}

fn map(optics: PhysicalOptics, temperature_k: Option<f64>) -> Array2<f64> {
    let psf = MappedPsf::new(optics.library().unwrap(), 1).unwrap();
    psf.maps(FocalPoint::default(), 0.0, temperature_k).unwrap().high_resolution
}

/// The light of `intensity(x, y)`, in pixels from the star, on the map of [`slow`].
fn integrated(intensity: impl Fn(f64, f64) -> f64) -> Array2<f64> {
    let nodes = |k: usize| [-0.5, 0.5].map(|x| (k as f64 + 0.5 + x / 3f64.sqrt()) / 4.0 - 8.0);
    Array2::from_shape_fn((64, 64), |(i, j)| {
        nodes(i).iter().flat_map(|&y| nodes(j).map(|x| intensity(x, y))).sum::<f64>() / 64.0
    })
}

fn normalised(map: Array2<f64>) -> Array2<f64> {
    &map / map.sum()
}

/// 2 J₁(πr) / πr
fn disc(r: f64) -> f64 {
    2.0 * libm::j1(PI * r) / (PI * r)
}

/// The staircase of the pupil's rim, 64 samples from its centre, moves about this share of the light.
const RIM: f64 = 2e-3;

#[test]
fn an_open_pupil_gives_the_airy_pattern() {
    let expected = normalised(integrated(|x, y| disc(x.hypot(y)).powi(2)));
    assert!(worst_aperture(&map(slow(line(1000.0)), None), &expected) < RIM);
}

#[test]
fn a_rectangular_mask_gives_two_sincs() {
    let mask = PupilMask::new(|x, y| f64::from(x.abs() < 0.75 && y.abs() < 0.25));
    let sinc = |x: f64| (PI * x).sin() / (PI * x);
    let expected = normalised(integrated(|x, y| (sinc(0.75 * x) * sinc(0.25 * y)).powi(2)));
    assert!(worst_aperture(&map(slow(line(1000.0)).with_mask(mask), None), &expected) < RIM);
}

#[test]
fn small_aberrations_lower_the_peak_by_marechals_rule() {
    let peak = |optics: PhysicalOptics| map(optics.with_map(31, 7).unwrap(), None)[[108, 108]];
    let perfect = peak(slow(line(1000.0)));
    for noll in [4, 5, 8, 11] {
        let strehl = peak(slow(line(1000.0)).with_zernike(noll, 40.0).unwrap()) / perfect;
        assert_abs_diff_eq!(strehl, (-(2.0 * PI * 0.04).powi(2)).exp(), epsilon = 2e-3);
    }
    // Half a wave of defocus at the rim, δ / 8F², leaves (sin x / x)² at x = π/2.
    let defocused = peak(slow(line(1000.0)).with_defocus_um(400.0).unwrap());
    assert_abs_diff_eq!(defocused / perfect, 4.0 / (PI * PI), epsilon = 5e-3);
}

#[test]
fn a_tilt_moves_the_image_along_its_gradient() {
    // W = 2 a x / R, so f ∇W = 4 a F: 20 µm for 500 nm.
    let tilted = map(slow(line(1000.0)).with_zernike(2, 500.0).unwrap(), None);
    let expected = normalised(integrated(|x, y| disc((x - 2.0).hypot(y)).powi(2)));
    assert!(worst_aperture(&tilted, &expected) < RIM);
}

#[test]
fn colours_are_weighted_with_the_response_and_the_photons_of_a_black_body() {
    let optics = slow(Passband::new([(500.0, 0.4), (1000.0, 0.8)]).unwrap());
    for (given_k, temperature_k) in [(Some(3100.0), 3100.0), (Some(3e4), 3e4), (None, 4500.0)] {
        let photons = |nm: f64| nm.powi(-4) / (1.438_777e7 / (nm * temperature_k)).exp_m1();
        let expected = normalised(integrated(|x, y| {
            let r = x.hypot(y);
            0.4 * photons(500.0) * (2.0 * disc(2.0 * r)).powi(2)
                + 0.8 * photons(1e3) * disc(r).powi(2)
        }));
        let optics = optics.clone().with_default_temperature_k(4500.0).unwrap();
        assert!(worst_aperture(&map(optics, given_k), &expected) < RIM);
    }
}

#[test]
fn a_cool_star_is_wider_than_a_hot_one_in_platos_camera() {
    let library = PhysicalOptics::plato().with_map(2, 8).unwrap().library().unwrap();
    let mut psf = MappedPsf::new(library, 8).unwrap();
    let [cool, hot] = [3000.0, 10_000.0].map(|temperature_k| {
        let mut source = Source::at_pixel(0, Pixel::new(2.5, 2.5), 1.0);
        source.temperature_k = Some(temperature_k);
        image(&mut psf, &frame(5, 1, &[source]))[[2, 2]]
    });
    assert!(0.97 < cool && cool < hot - 1e-3, "{cool} and {hot}");
}

#[test]
fn hartmann_spots_lie_where_the_rays_land() {
    let optics = PhysicalOptics::plato_hartmann().with_passband(line(2000.0)).unwrap();
    let map = map(optics.with_map(48, 2).unwrap(), None);
    for (i, j) in [(0.0, 0.0), (0.0, 1.0), (-2.0, 1.0), (2.0, 0.0)] {
        // δ tan θ, with sin θ = u / f
        let sine = 0.4 * 60.0 / 247.52;
        let scale = 2.0 * 1500.0 / 18.0 * sine / (1.0f64 - sine * sine * (i * i + j * j)).sqrt();
        let (row, column) = (48.0 + scale * i, 48.0 + scale * j);
        let (top, left) = (row.round() as usize - 8, column.round() as usize - 8);
        let spot = map.slice(s![top..top + 16, left..left + 16]);
        let (centre, _) = moments(spot);
        assert_abs_diff_eq!(spot.sum(), 1.0 / 21.0, epsilon = 0.004);
        assert_abs_diff_eq!(top as f64 + centre.row, row, epsilon = 0.2);
        assert_abs_diff_eq!(left as f64 + centre.column, column, epsilon = 0.2);
    }
}

#[test]
fn what_cannot_be_computed_is_refused() {
    let refusal = |optics: PhysicalOptics| optics.library().unwrap_err().to_string();
    let plato = PhysicalOptics::plato;
    assert!(refusal(plato().with_defocus_um(1000.0).unwrap()).contains("at least 28"));
    assert!(refusal(plato().with_mask(PupilMask::new(|_, _| f64::NAN))).contains("opaque"));
    assert!(refusal(plato().with_map(500, 2).unwrap()).contains("at 500 nm"));
    assert!(plato().with_zernike(0, 1.0).is_err());
    assert!(Passband::new([(600.0, 1.0), (500.0, 1.0)]).is_err());
    assert!(Passband::new([(600.0, 0.0)]).is_err());
    assert!(PhysicalOptics::plato_hartmann().library().is_ok());
}

#[test]
fn obeys_the_laws() {
    let optics = slow(line(800.0)).with_zernike(7, 100.0).unwrap().with_map(8, 2).unwrap();
    Laws::of(MappedPsf::new(optics.library().unwrap(), 2).unwrap()).check();
}
