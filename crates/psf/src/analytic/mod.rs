//! The analytic non-Gaussian PSF.

mod backdrop;
mod block;
mod built_in;
mod crowd;
mod exact;
mod expansion;
mod lanes;
mod lattice;
mod profile;
mod table;
mod terms;

use std::sync::Arc;

use platocam_core::lanes::{Block, Support};
use platocam_core::ndarray::{Array2, ArrayView2, ArrayViewMut2};
use platocam_core::{
    Check, EffectError, Frame, ImageEffect, Needs, ParameterError, Pixel, Stage, Varying,
};
use platocam_kernels::vectorise;

pub use self::backdrop::Backdrop;
use self::crowd::Crowd;
use self::exact::Shape;
use self::lattice::Lattice;
use self::table::Table;
use crate::motion::Motion;
use crate::stamp::{area_of, is_drawn};
use crate::{BorderLoss, FieldPoint};

const CHECK: Check = Check::new("analytic PSF");

/// This much diffusion wipes out the rings that are too fine for the fast paths.
const SMOOTHING_DIFFUSION_PX: f64 = 0.1;

/// A PSF that is a sum of Gaussians, plain or with rings, and that varies over the field.
///
/// Each component is `A · exp(−r² / 2σ²)`, with `r` counted from its own offset from the star,
/// times 1 (`L = 0`), `sin² q` (`L > 0`) or `cos² q` (`L < 0`), where `q = π r′² / 2L²` and `r′` is
/// counted from the point `−|L| √μ (cos ω, sin ω)` of the component. The sum is normalised,
/// convolved with a Gaussian for charge diffusion, and integrated over each pixel in closed form.
///
/// # The table
/// Its columns come in blocks of seven numbers. Lengths are in units of Sigma, and directions are
/// in radians from the direction away from the optical axis.
///
/// | | Radial layout: 6 rows | Grid layout: `G·N` rows of `G` blocks |
/// | --- | --- | --- |
/// | Block `k` | field angle `1.4° · k` | x angle `(k − (G − 1)/2) · 36°/G` |
/// | Row | two components, mirror images | row `g·N + n` is component `n` at y angle number `g` |
/// | Numbers 1, 2 | length and direction of the offset | its radial and tangential part |
/// | Numbers 3 to 7 | `A`, `σ`, `L`, `μ`, `ω` | the same |
/// | Interpolation | with the weight `3t² − 2t³` | bilinear |
///
/// Beyond the last node the PSF is that of the last node. A table without rows, or with fewer than
/// seven columns, stands for one Gaussian of standard deviation Sigma.
///
/// # Notes
/// 1. Light further than `⌊8 √(Sigma² + diffusion²) + 1⌋` pixels from the star along either axis is
///    dropped, for the largest Sigma of a series. PlatoSim cuts at whole pixels, which makes a step
///    when a star enters the next one; here the cut moves with the star.
/// 2. A pixel that negative amplitudes would take below zero gets no light.
/// 3. Sigma is read at the middle of the exposure, and the shape at the star's mean position.
/// 4. In a frame, a stamp is a polynomial in the star's offset from a point of a fixed lattice, in
///    single precision. Any sum of its pixels is within 1 ppm of the star's light of the closed form
///    for 20,000 photons or more, and within 0.2 photons for fewer. These errors grow in proportion
///    if components largely cancel each other. [`with_exact_stamps`](Self::with_exact_stamps) gives
///    the closed form instead.
/// 5. Among 128 sources or more on 2048 pixels or more, or 32 in a camera that drifts, stars are drawn
///    sixteen at a time, each at its own place. With rings, over 16 components or a loss at the borders,
///    that takes 3000 sources, except in a survey. The bounds are the same, but the last bits are not.
/// 6. Where `L` reaches 0 between two nodes, the rings get finer without end. With a diffusion under
///    0.1 pixels, such a table is always drawn from the closed form, which is slow.
///
/// # Reference
/// Jannsen et al. (2024), A&A 681, A18, Appendix B.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(try_from = "crate::stored::AnalyticPsf", into = "crate::stored::AnalyticPsf")
)]
pub struct AnalyticPsf {
    model: Model,
    is_exact: bool,
    /// Whether only the closed form can draw the model.
    is_too_fine: bool,
    motion: Motion,
    lattice: Lattice,
    crowd: Crowd,
}

impl PartialEq for AnalyticPsf {
    fn eq(&self, other: &Self) -> bool {
        self.model == other.model && self.is_exact == other.is_exact
    }
}

/// The parameters, apart from all scratch space.
#[derive(Clone, Debug, PartialEq)]
struct Model {
    table: Arc<Table>,
    sigma_px: Varying<1>,
    diffusion_px: f64,
    border: BorderLoss,
}

impl Model {
    fn sigmas_px(&self) -> impl Iterator<Item = f64> {
        self.sigma_px.samples().iter().map(|&[sigma_px]| sigma_px)
    }

    /// The size of the finest detail of the PSF at this Sigma.
    fn detail_px(&self, sigma_px: f64) -> f64 {
        libm::hypot(sigma_px * self.table.finest_detail(), self.diffusion_px)
    }

    /// How far the light goes from the star along each axis.
    fn radius_px(&self) -> usize {
        (8.0 * libm::hypot(self.sigmas_px().fold(0.0, f64::max), self.diffusion_px) + 1.0) as usize
    }
}

impl AnalyticPsf {
    /// What a pipeline calls every PSF.
    pub const NAME: &str = crate::NAME;

    /// The PSF of `table`, without charge diffusion. `sigma_px`, in [0.01, 10], scales all its lengths.
    pub fn new(
        table: ArrayView2<f64>,
        sigma_px: impl Into<Varying<1>>,
    ) -> Result<Self, ParameterError> {
        Self::of(Model {
            table: Arc::new(Table::new(table, CHECK)?),
            sigma_px: sigma_px.into(),
            diffusion_px: 0.0,
            border: BorderLoss::NONE,
        })
    }

    /// [`plato_table`](Self::plato_table) with a Sigma of 0.5 pixels and a diffusion of 0.2 pixels.
    pub fn plato() -> Self {
        Self::new(Self::plato_table().view(), built_in::SIGMA_PX)
            .and_then(|psf| psf.with_diffusion_px(0.2))
            .expect("in range")
    }

    /// The built-in table, in the radial layout: a core, a blur from field curvature, coma
    /// that grows outward, and a faint halo. It resembles PLATO's PSF and is no fit to it.
    pub fn plato_table() -> Array2<f64> {
        built_in::table()
    }

    /// Another table.
    pub fn with_table(self, table: ArrayView2<f64>) -> Result<Self, ParameterError> {
        let table = Arc::new(Table::new(table, CHECK)?);
        self.change(|model| model.table = table)
    }

    /// Another Sigma, in [0.01, 10]. A series makes the PSF breathe.
    pub fn with_sigma_px(self, sigma_px: impl Into<Varying<1>>) -> Result<Self, ParameterError> {
        self.change(|model| model.sigma_px = sigma_px.into())
    }

    /// The standard deviation of charge diffusion, in [0, 10].
    pub fn with_diffusion_px(self, diffusion_px: f64) -> Result<Self, ParameterError> {
        self.change(|model| model.diffusion_px = diffusion_px)
    }

    /// Makes every pixel less sensitive towards its borders.
    pub fn with_border_loss(self, border: BorderLoss) -> Self {
        self.change(|model| model.border = border).expect("the rest was checked")
    }

    /// Draws frames from the closed form, in every time step: slow, and the reference for the default.
    pub fn with_exact_stamps(self) -> Self {
        Self { is_exact: true, ..self }
    }

    /// Draws frames from the lattice, as by default.
    pub fn without_exact_stamps(self) -> Self {
        Self { is_exact: false, ..self }
    }

    /// The table, which is empty for a single Gaussian.
    pub fn table(&self) -> ArrayView2<'_, f64> {
        self.model.table.matrix()
    }

    /// Sigma, which scales all lengths of the table.
    pub fn sigma_px(&self) -> &Varying<1> {
        &self.model.sigma_px
    }

    /// The standard deviation of charge diffusion.
    pub fn diffusion_px(&self) -> f64 {
        self.model.diffusion_px
    }

    /// The loss towards the borders of the pixels, which is 0 unless set.
    pub fn border_loss(&self) -> BorderLoss {
        self.model.border
    }

    /// Whether frames are drawn from the closed form.
    pub fn has_exact_stamps(&self) -> bool {
        self.is_exact
    }

    /// Adds a star to `image`, from the closed form. `position` counts from the corner of the
    /// array's first pixel, and may lie outside. `time_s` matters only if Sigma is a series.
    pub fn add_star(
        &self,
        image: ArrayViewMut2<f64>,
        position: Pixel,
        photons: f64,
        field: FieldPoint,
        time_s: f64,
    ) {
        let Model { table, sigma_px, diffusion_px, border } = &self.model;
        let (area, reach_px) = (area_of(image.dim()), self.lattice.radius_px() as f64);
        Shape::new(table, field, sigma_px.at(time_s)[0], *diffusion_px).draw(
            (image, area),
            position,
            photons,
            reach_px,
            *border,
        );
    }

    /// The PSF before charge diffusion, on 8 × 8 pixels of 128 × 128 sub-pixels, with the star in
    /// the middle and a sum of 1.
    pub fn high_resolution_map(&self, field: FieldPoint, time_s: f64) -> Array2<f64> {
        self.map(field, time_s, 0.0)
    }

    /// [`high_resolution_map`](Self::high_resolution_map) after charge diffusion.
    pub fn diffused_map(&self, field: FieldPoint, time_s: f64) -> Array2<f64> {
        self.map(field, time_s, self.model.diffusion_px)
    }

    fn map(&self, field: FieldPoint, time_s: f64, diffusion_px: f64) -> Array2<f64> {
        const SUB_PIXELS: f64 = 128.0;
        const SIDE: usize = 1024;
        let [sigma_px] = self.model.sigma_px.at(time_s);
        let shape =
            Shape::new(&self.model.table, field, SUB_PIXELS * sigma_px, SUB_PIXELS * diffusion_px);
        let (mut map, area) = (Array2::zeros((SIDE, SIDE)), area_of((SIDE, SIDE)));
        shape.draw((map.view_mut(), area), area.centre(), 1.0, SIDE as f64, BorderLoss::NONE);
        let sum = map.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        map / sum
    }

    fn of(model: Model) -> Result<Self, ParameterError> {
        model.sigmas_px().try_for_each(|px| CHECK.within("sigma_px", px, 0.01..=10.0).map(drop))?;
        CHECK.within("diffusion_px", model.diffusion_px, 0.0..=10.0)?;
        let lattice = Lattice::new(&model);
        Ok(Self {
            is_too_fine: model.diffusion_px < SMOOTHING_DIFFUSION_PX
                && model.table.has_vanishing_rings(),
            model,
            is_exact: false,
            motion: Motion::default(),
            lattice,
            crowd: Crowd::default(),
        })
    }

    fn change(mut self, change: impl FnOnce(&mut Model)) -> Result<Self, ParameterError> {
        change(&mut self.model);
        Ok(Self { is_exact: self.is_exact, ..Self::of(self.model)? })
    }

    fn needs_closed_form(&self) -> bool {
        self.is_exact || self.is_too_fine
    }

    fn draw_crowd(&mut self, frame: &mut Frame, sigma_px: f64) {
        vectorise!(simd => self.motion.follow(simd, &frame.attitude));
        let left_out = self.crowd.draw(&self.model, &self.motion, sigma_px, frame);
        if !left_out.is_empty() {
            let all = std::mem::replace(&mut frame.sources, left_out);
            self.draw_from_lattice(frame, sigma_px);
            frame.sources = all;
        }
    }

    fn draw_from_lattice(&mut self, frame: &mut Frame, sigma_px: f64) {
        let Self { model, motion, lattice, .. } = self;
        vectorise!(simd => {
            motion.follow(simd, &frame.attitude);
            lattice.draw(simd, model, motion, sigma_px, frame)
        });
    }

    fn draw_exactly(&mut self, frame: &mut Frame, sigma_px: f64) {
        let Model { table, diffusion_px, border, .. } = &self.model;
        let (area, reach_px) = (frame.maps.image.area(), self.lattice.radius_px() as f64);
        vectorise!(simd => self.motion.follow(simd, &frame.attitude));
        for source in frame.sources.iter().filter(|source| is_drawn(source, area)) {
            let field = FieldPoint::at(source.focal_plane, &frame.optics);
            let shape = Shape::new(table, field, sigma_px, *diffusion_px);
            let mut steps: Vec<_> = self.motion.steps(source).collect();
            steps.extend(steps.is_empty().then_some((1.0, Pixel::default())));
            for (share, Pixel { row, column }) in steps {
                let position = Pixel::new(source.pixel.row + row, source.pixel.column + column);
                let image = (frame.maps.image.view_mut(), area);
                shape.draw(image, position, share * source.photons, reach_px, *border);
            }
        }
    }
}

impl ImageEffect for AnalyticPsf {
    fn name(&self) -> &str {
        Self::NAME
    }

    fn stage(&self) -> Stage {
        Stage::Photons
    }

    fn needs(&self) -> Needs {
        Needs::default().with_source_reach_px(self.lattice.radius_px() as f64 + 1.0)
    }

    fn lanes(&self) -> Support {
        if self.needs_closed_form() { Support::None } else { Support::Lanes }
    }

    fn apply_lanes(&mut self, block: &mut Block) -> Result<(), EffectError> {
        let Self { model, lattice, .. } = self;
        let sigmas = lattice.sigma_cells(model, block)?;
        vectorise!(simd => lattice.draw_lanes(simd, model, &sigmas, block));
        Ok(())
    }

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        let [sigma_px] = frame.exposure.sample(&self.model.sigma_px, frame.exposure.middle_s())?;
        if self.needs_closed_form() {
            self.draw_exactly(frame, sigma_px);
        } else if Crowd::suits(&self.model, frame) {
            self.draw_crowd(frame, sigma_px);
        } else {
            self.draw_from_lattice(frame, sigma_px);
        }
        Ok(())
    }
}
