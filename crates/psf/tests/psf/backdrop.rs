//! Faint stars as one image, against the closed form.

use platocam_kernels::{InstructionSet, Key};
use platocam_psf::platocam_core::ndarray::{Array2, s};
use platocam_psf::platocam_core::{Frame, Pixel, Series, Source};
use platocam_psf::{AnalyticPsf, Backdrop, BorderLoss};

use crate::fast::diffused;
use crate::tools::{frame, grid_table, image, platosim_table, shake, star, worst_aperture};

/// Stars lie on a square grid, so that each has its own part of the image.
const PER_SIDE: usize = 8;
const SPACING_PX: usize = 22;

/// Stars and probes in one exposure.
#[derive(Clone)]
struct Field {
    frame: Frame,
    probes: Vec<Source>,
}

impl Field {
    /// Some stars are on the image's rim or beyond it, and some cross into the next pixel as they move.
    fn new() -> Self {
        let mut rng = Key::new(4).rng();
        let stars: Vec<_> = (0..PER_SIDE * PER_SIDE)
            .map(|k| {
                let spread_px = if k % 3 == 0 { 0.01 } else { 1.0 };
                let [row, column] = [k / PER_SIDE, k % PER_SIDE]
                    .map(|it| (it * SPACING_PX) as f64 + spread_px * (2.0 * rng.uniform() - 1.0));
                let photons = [40.0, 590.0, 9_900.0, 19_990.0, 19_990.0][k % 5];
                star(Pixel::new(row, column), photons, 20.0 * rng.uniform(), 7.0 * rng.uniform())
            })
            .collect();
        let frame = frame((PER_SIDE - 1) * SPACING_PX, 9, &stars);
        let nodes = Backdrop::nodes(frame.maps.image.area());
        Self { probes: nodes.map(|node| star(node, 1.0, 0.0, 0.0)).collect(), frame }
    }

    fn backdrop(&self, psf: &AnalyticPsf) -> Option<Backdrop> {
        Backdrop::new(psf, &self.frame, &self.probes)
    }

    /// Shifted, and then magnified by `1 + strain` about the image's corner.
    fn moved(&self, length_px: f64, angle_rad: f64, strain: f64) -> Self {
        let mut moved = self.clone();
        for Source { pixel, photons, .. } in moved.frame.sources.iter_mut().chain(&mut moved.probes)
        {
            pixel.row += length_px * angle_rad.sin() + strain * pixel.row;
            pixel.column += length_px * angle_rad.cos() + strain * pixel.column;
            *photons *= 0.999;
        }
        moved
    }

    fn shaken(mut self, rms_px: f64) -> Self {
        shake(&mut self.frame, rms_px);
        self
    }

    fn drawn_by(&self, backdrop: &Backdrop) -> Option<Array2<f64>> {
        let mut frame = self.frame.clone();
        let is_drawn = backdrop.add_to(&mut frame, &self.probes);
        assert_eq!(is_drawn, frame.maps.image.view().sum() > 0.0);
        is_drawn.then(|| frame.maps.image.view().to_owned())
    }
}

/// In any exposure that the backdrop takes, any aperture is within 0.2 photons. It takes shifts up to `least_px`.
fn check(psf: AnalyticPsf, least_px: f64) {
    let field = Field::new();
    let (backdrop, mut exact) = (field.backdrop(&psf).unwrap(), psf.with_exact_stamps());
    for case in 0..12 {
        let (angle_rad, strain) = (0.8 * f64::from(case), [0.0, 1.9e-6][case as usize % 2]);
        let at = |length_px: f64| match case % 3 {
            0 => field.moved(length_px, angle_rad, strain),
            1 => field.moved(0.5 * length_px, angle_rad, strain).shaken(0.2 * length_px),
            _ => field.moved(0.0, angle_rad, strain).shaken(0.4 * length_px),
        };
        // The largest motion that it takes, to 5 %.
        let lengths_px = (0..).map(|k| 0.04 * 0.95f64.powi(k)).take_while(|&px| px >= least_px);
        let mut taken = lengths_px.map(at).filter_map(|it| Some((it.drawn_by(&backdrop)?, it)));
        let (fast, moved) = taken.next().expect("a small motion is taken");
        let exact = image(&mut exact, &moved.frame);
        for k in 0..PER_SIDE * PER_SIDE {
            let [rows, columns] = [k / PER_SIDE, k % PER_SIDE].map(|place| {
                let end = place * SPACING_PX + SPACING_PX / 2;
                end.saturating_sub(SPACING_PX)..end.min(fast.nrows())
            });
            let part = s![rows, columns];
            let error = worst_aperture(&fast.slice(part).to_owned(), &exact.slice(part).to_owned());
            assert!(error < 0.2, "{error} photons of star {k} in case {case}");
        }
    }
}

#[test]
fn the_built_in_psf_is_within_a_fifth_of_a_photon() {
    check(AnalyticPsf::plato(), 0.01);
    check(AnalyticPsf::plato().with_border_loss(BorderLoss::new(0.2, 0.1).unwrap()), 0.01);
}

#[test]
fn rings_and_a_single_gaussian_are_within_a_fifth_of_a_photon() {
    check(diffused(grid_table(3)), 0.004);
    check(AnalyticPsf::new(Array2::zeros((0, 0)).view(), 0.3).unwrap(), 0.006);
}

#[test]
#[ignore = "needs the reference data: cargo xtask reference"]
fn platosims_table_is_within_a_fifth_of_a_photon() {
    check(diffused(platosim_table()), 0.004);
}

#[test]
fn an_exposure_that_no_polynomial_describes_is_declined() {
    let field = Field::new();
    let backdrop = field.backdrop(&AnalyticPsf::plato()).unwrap();
    let (mut lost, mut fewer, mut cropped) = (field.clone(), field.clone(), field.clone());
    lost.probes[1].pixel.row = f64::NAN;
    fewer.probes.pop();
    cropped.frame = frame(130, 1, &[]);
    let (far, stretched) = (field.moved(0.02, 1.0, 0.0), field.moved(0.0, 0.0, 1e-5));
    for other in [far, stretched, field.clone().shaken(0.02), lost, fewer, cropped] {
        assert!(other.drawn_by(&backdrop).is_none());
    }
}

#[test]
fn there_is_none_of_what_it_could_not_follow() {
    let (psf, field) = (AnalyticPsf::plato(), Field::new());
    let (mut bright, mut astray) = (field.clone(), field.clone());
    bright.frame.sources[3].photons = 20_001.0;
    astray.probes[2].pixel.column += 0.2;
    assert!(bright.backdrop(&psf).is_none() && astray.backdrop(&psf).is_none());

    let mut table = AnalyticPsf::plato_table();
    table.slice_mut(s![5, 2..;7]).mapv_inplace(|amplitude| -amplitude);
    let breathing = Series::new("sigma", vec![0.0, 1e3], vec![[0.5], [0.6]]).unwrap();
    for psf in
        [diffused(table), psf.clone().with_sigma_px(breathing).unwrap(), psf.with_exact_stamps()]
    {
        assert!(field.backdrop(&psf).is_none());
    }
}

#[test]
fn the_instruction_set_changes_no_bit() {
    let (psf, field) = (AnalyticPsf::plato(), Field::new());
    let moved = field.moved(0.005, 1.0, 1e-6).shaken(0.001);
    let draw = || moved.drawn_by(&field.backdrop(&psf).unwrap()).unwrap();
    let first = draw();
    InstructionSet::available().into_iter().for_each(|set| assert_eq!(set.force(draw), first));
}
