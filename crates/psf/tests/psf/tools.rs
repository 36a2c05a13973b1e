use platocam_kernels::Key;
use platocam_psf::platocam_core::ndarray::{Array2, ArrayView2};
use platocam_psf::platocam_core::{
    Area, FocalPoint, Frame, ImageEffect, Needs, Pixel, Setup, Source,
};

pub const FOCAL_LENGTH_MM: f64 = 247.52;
/// The plate scale that goes with it.
pub const PX_PER_RAD: f64 = FOCAL_LENGTH_MM / 0.018;

/// A square frame from pixel (0, 0), whose exposure has `steps` equal steps.
pub fn frame(side: usize, steps: usize, sources: &[Source]) -> Frame {
    let setup = Setup::plato(Area::new(0..side, 0..side)).unwrap();
    let step_s = setup.timing().exposure_s() / steps as f64 * (1.0 + 1e-14);
    let mut frame = Frame::with_needs(setup, 0, Needs::default().with_time_step_s(step_s)).unwrap();
    frame.optics.focal_length_mm = FOCAL_LENGTH_MM;
    frame.sources = sources.to_vec();
    frame
}

/// A star whose row follows the yaw, and whose column follows the pitch.
pub fn star(pixel: Pixel, photons: f64, field_deg: f64, azimuth_rad: f64) -> Source {
    let mut source = Source::at_pixel(0, pixel, photons);
    let radius_mm = FOCAL_LENGTH_MM * field_deg.to_radians().tan();
    source.focal_plane =
        FocalPoint::new(radius_mm * azimuth_rad.cos(), radius_mm * azimuth_rad.sin());
    source.pixel_per_rad = [(1.0, 0.0), (0.0, 1.0), (0.2, -0.1)]
        .map(|(r, c)| Pixel::new(r * PX_PER_RAD, c * PX_PER_RAD));
    source
}

/// Adds skewed jitter that is correlated between the axes, of about `rms_px` along each.
pub fn shake(frame: &mut Frame, rms_px: f64) {
    let mut rng = Key::new(5).rng();
    frame.attitude.add_jitter(|_, [yaw, pitch, roll]| {
        for step in 0..yaw.len() {
            let skewed = -rng.uniform().ln();
            yaw[step] = rms_px / PX_PER_RAD * skewed;
            pitch[step] = rms_px / PX_PER_RAD * (0.6 * skewed + 0.8 * rng.normal());
            roll[step] = rms_px / PX_PER_RAD * rng.normal();
        }
    });
}

pub fn image(psf: &mut impl ImageEffect, frame: &Frame) -> Array2<f64> {
    let mut frame = frame.clone();
    psf.apply(&mut frame).unwrap();
    frame.maps.image.view().to_owned()
}

/// The largest difference that any set of pixels can show in its sum.
pub fn worst_aperture(a: &Array2<f64>, b: &Array2<f64>) -> f64 {
    let difference = a - b;
    let one_way = |sign: f64| difference.iter().map(|x| (sign * x).max(0.0)).sum::<f64>();
    one_way(1.0).max(one_way(-1.0))
}

/// The centre of light, and the central moments `[rr, rc, cc]`, in elements of the array.
pub fn moments(map: ArrayView2<f64>) -> (Pixel, [f64; 3]) {
    let mean = |f: &dyn Fn(f64, f64) -> f64| {
        let weighted = map.indexed_iter().map(|((i, j), x)| x * f(i as f64 + 0.5, j as f64 + 0.5));
        weighted.sum::<f64>() / map.sum()
    };
    let (row, column) = (mean(&|r, _| r), mean(&|_, c| c));
    let second = [2, 1, 0].map(|n| mean(&|r, c| (r - row).powi(n) * (c - column).powi(2 - n)));
    (Pixel::new(row, column), second)
}

/// The share of a normal distribution between `from` and `to`.
pub fn normal_share(from: f64, to: f64, mean: f64, sigma: f64) -> f64 {
    let erf = |x: f64| libm::erf((x - mean) / (sigma * std::f64::consts::SQRT_2));
    0.5 * (erf(to) - erf(from))
}

/// A table in the grid layout, 3 × 3 nodes of `components`, with plain, sin² and cos² components.
pub fn grid_table(components: usize) -> Array2<f64> {
    let mut rng = Key::new(1).rng();
    Array2::from_shape_fn((3 * components, 21), |(row, column)| match (column % 7, rng.uniform()) {
        (0 | 1, u) => 2.0 * u - 1.0,
        (2, u) => 0.2 + u,
        (3, u) => 0.2 + 0.6 * u,
        (4, u) => [1.0, -1.0, 0.0][row % components % 3] * (0.8 + 1.5 * u),
        (5, u) => 0.5 + 2.5 * u,
        (_, u) => 6.0 * u,
    })
}

/// PlatoSim's earlier default table.
pub fn platosim_table() -> Array2<f64> {
    let folder = std::env::var("PLATOCAM_REFERENCE").expect("the folder of the reference data");
    let text = std::fs::read_to_string(format!("{folder}/data/psfallv3.txt")).unwrap();
    let numbers = text.split_whitespace().map(|number| number.parse().unwrap());
    Array2::from_shape_vec((6, 105), numbers.collect()).unwrap()
}

/// A shaken star is within 1 ppm of one still star for each step, on both sides of the changeover.
pub fn check_jitter(mut psf: impl ImageEffect) {
    for (steps, size) in (0..24).map(|size| (if size % 6 == 0 { 3 } else { 21 }, size)) {
        let source = star(Pixel::new(6.9, 7.2), 1.0, 12.0, 2.0);
        let mut shaken = frame(14, steps, &[source]);
        shake(&mut shaken, 2e-3 * 1.15f64.powi(size));
        let mut offsets = Default::default();
        shaken.attitude.offsets_rad(&mut offsets);
        let mut still = vec![Source::at_pixel(0, source.pixel, 1.0 / steps as f64); steps];
        for (step, star) in still.iter_mut().enumerate() {
            star.focal_plane = source.focal_plane;
            for (lever, offsets) in source.pixel_per_rad.iter().zip(&offsets) {
                star.pixel.row += lever.row * offsets[step];
                star.pixel.column += lever.column * offsets[step];
            }
        }
        let error =
            worst_aperture(&image(&mut psf, &shaken), &image(&mut psf, &frame(14, 1, &still)));
        assert!(error < 1e-6, "{error} at size {size}");
    }
}
