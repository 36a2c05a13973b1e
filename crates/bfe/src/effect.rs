use std::ops::Range;

use platocam_core::lanes::{Block, Support};
use platocam_core::ndarray::ArrayViewMut2;
use platocam_core::{Area, EffectError, Frame, ImageEffect, Needs, Scratch, Stage};
use platocam_kernels::{around_masked, in_row_major, vectorise};

use crate::Coefficients;
use crate::flows::{Flows, MOST_SHARE};
use crate::lanes::LaneFlows;

/// The brighter-fatter effect: collected charge repels new electrons, so bright pixels shrink.
///
/// Across its boundary with each of its four neighbours `X`, a pixel `C` gains
///
/// ```text
/// δQ = ¼ (Q_C + Q_X) Σ_P a^X_P Q_P
/// ```
///
/// where `Q` is charge in electrons, and `a` are the [`Coefficients`] of the pixels `P` around it.
///
/// # Notes
/// 1. Each boundary is evaluated once, and what one pixel gains the other loses. No charge lies
///    beyond the CCD's edges and none crosses them, so the total is conserved.
/// 2. A pixel gives up at most a quarter of its charge across one boundary, and so never turns
///    negative. For PLATO a lone pixel meets that limit at 1.5·10⁷ e⁻, far above the full well.
/// 3. The model is of first order in `a Q`, and is applied once, to the final charge.
/// 4. In a frame, the pixels of the margin that this effect asks for are left as they were.
/// 5. The coefficients are the same everywhere, whichever output reads a pixel. So a cut-out of an array
///    gets what the whole gets, but for a rim as wide as their [`range`](Coefficients::range).
///
/// # References
/// Jannsen et al. (2024), A&A 681, A18, section "Brighter-fatter effect", after Antilogus et al.
/// (2014) and Guyonnet et al. (2015).
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(try_from = "crate::stored::BrighterFatter", into = "crate::stored::BrighterFatter")
)]
pub struct BrighterFatter {
    coefficients: Coefficients,
    flows: Scratch<Flows>,
    lane_flows: Scratch<LaneFlows>,
    /// Scratch of [`undo`](Self::undo): the image as given, and with the effect applied once more.
    given_e: Scratch<Vec<f64>>,
    moved_e: Scratch<Vec<f64>>,
}

impl BrighterFatter {
    /// The effect's name in a pipeline.
    pub const NAME: &str = "brighter-fatter effect";

    /// The effect with these coefficients.
    pub fn new(coefficients: Coefficients) -> Self {
        Self {
            coefficients,
            lane_flows: Scratch::default(),
            flows: Scratch::default(),
            given_e: Scratch::default(),
            moved_e: Scratch::default(),
        }
    }

    /// The effect with [`Coefficients::plato`].
    pub fn plato() -> Self {
        Self::new(Coefficients::plato())
    }

    /// How far the boundaries move.
    pub fn coefficients(&self) -> &Coefficients {
        &self.coefficients
    }

    /// Other coefficients.
    pub fn with_coefficients(self, coefficients: Coefficients) -> Self {
        Self::new(coefficients)
    }

    /// Moves the charge of an image, in electrons. Its edges are taken to be those of the CCD.
    ///
    /// The flows are computed in single precision. Up to PLATO's full well, a pixel differs from
    /// [`redistribute_exactly`](Self::redistribute_exactly) by under 0.05 e⁻.
    pub fn redistribute(&self, image: ArrayViewMut2<f64>) {
        around_masked(image, |mut image| {
            let (height, width) = image.dim();
            if let Some(values) = image.as_slice_mut() {
                let (mut flows, all) = (Flows::default(), Area::new(0..height, 0..width));
                vectorise!(simd => flows.redistribute(simd, &self.coefficients, values, width, all));
            } else {
                let mut copy = image.as_standard_layout().into_owned();
                self.redistribute(copy.view_mut());
                image.assign(&copy);
            }
        })
    }

    /// The inverse of [`redistribute`](Self::redistribute): solves `B(x) = y` for the effect `B` and
    /// the image `y`, by `x ← y − (B(x) − x)`.
    ///
    /// At PLATO's full well each of the `rounds` leaves about a tenth of the effect, and less below.
    /// Nothing checks that they converge; [`undo_exactly`](Self::undo_exactly) does.
    pub fn undo(&mut self, image: ArrayViewMut2<f64>, rounds: usize) {
        let Self { coefficients, flows, given_e, moved_e, .. } = self;
        let (height, width) = image.dim();
        let all = Area::new(0..height, 0..width);
        around_masked(image, |image| {
            in_row_major(image, |_, values| {
                values.as_ref().clone_into(given_e);
                for _ in 0..rounds {
                    values.as_ref().clone_into(moved_e);
                    vectorise!(simd => {
                        flows.redistribute(simd, coefficients, moved_e, width, all);
                        for ((value, given), moved) in
                            values.iter_mut().zip(&given_e.0).zip(&moved_e.0)
                        {
                            *value = given - (moved - *value);
                        }
                    });
                }
            })
        })
    }

    /// [`redistribute`](Self::redistribute) as the equation reads, in double precision.
    pub fn redistribute_exactly(&self, image: ArrayViewMut2<f64>) {
        around_masked(image, |mut image| {
            let before_e = image.mapv(|charge_e| charge_e.max(0.0));
            for (terms, step) in self.coefficients.terms().iter().zip([(1, 0), (0, 1)]) {
                for ((row, column), &own_e) in before_e.indexed_iter() {
                    let neighbour = (row + step.0, column + step.1);
                    let Some(&neighbour_e) = before_e.get(neighbour) else { continue };
                    let shifts = terms.iter().filter_map(|term| {
                        let source = (
                            row.checked_add_signed(term.row)?,
                            column.checked_add_signed(term.column)?,
                        );
                        Some(term.per_e * before_e.get(source)?)
                    });
                    let gain_e = (0.25 * (own_e + neighbour_e) * shifts.sum::<f64>())
                        .clamp(-MOST_SHARE * own_e, MOST_SHARE * neighbour_e);
                    image[(row, column)] += gain_e;
                    image[neighbour] -= gain_e;
                }
            }
        })
    }
}

/// Along one axis, counted from the image's first pixel: the image without this effect's margin.
/// There is no margin at the ends of the CCD, or inside the window.
fn without_margin(
    image: Range<usize>,
    window: Range<usize>,
    ccd_side: usize,
    margin: usize,
) -> Range<usize> {
    let before = if image.start == 0 { 0 } else { window.start.saturating_sub(image.start) };
    let after = if image.end >= ccd_side { 0 } else { image.end.saturating_sub(window.end) };
    before.min(margin)..image.len().saturating_sub(after.min(margin))
}

impl ImageEffect for BrighterFatter {
    fn name(&self) -> &str {
        Self::NAME
    }

    fn stage(&self) -> Stage {
        Stage::Electrons
    }

    fn needs(&self) -> Needs {
        Needs::default().with_margin(self.coefficients.range(), self.coefficients.range())
    }

    fn lanes(&self) -> Support {
        Support::Lanes
    }

    fn apply_lanes(&mut self, block: &mut Block) -> Result<(), EffectError> {
        let Self { coefficients, lane_flows, .. } = self;
        vectorise!(simd => lane_flows.redistribute(simd, coefficients, &mut block.image));
        Ok(())
    }

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        let (setup, image) = (&frame.exposure.setup, &mut frame.maps.image);
        let (area, window, ccd) = (image.area(), setup.window(), setup.ccd().area());
        let margin = self.coefficients.range();
        let target = Area::new(
            without_margin(area.rows(), window.rows(), ccd.height(), margin),
            without_margin(area.columns(), window.columns(), ccd.width(), margin),
        );
        let Self { coefficients, flows, .. } = self;
        vectorise!(simd => flows.redistribute(simd, coefficients, image.values_mut(), area.width(), target));
        Ok(())
    }
}
