use std::ops::Range;

use platocam_core::{
    Check, EffectError, Frame, ImageEffect, Map, MapKind, ParameterError, Setup, Stage,
};
use platocam_kernels::{math, vectorise};

use crate::nonlinearity::Curve;
use crate::{Channel, Half, Nonlinearity};

const CHECK: Check = Check::new(Digitiser::NAME);

/// About this many pixels of a narrow map are converted in one loop.
const RUN_PIXELS: usize = 512;

/// Gain, non-linearity, bias and converter: turns the electrons `Q` of every map into ADU.
///
/// ```text
/// g   = (g_CCD + s_CCD ΔT_CCD) (g_FEE + s_FEE ΔT_FEE)                 for each half of the CCD
/// ADU = ⌊ y(g, Q) + offset + s_offset ΔT_FEE + line start ⌋           from 0 to the saturation
/// ```
///
/// `y` is the [`Nonlinearity`], and each `ΔT` is an excess over the nominal temperature.
///
/// # Notes
/// 1. The slopes `s` are absolute, not relative. PlatoSim's default for the front-end electronics
///    (FEE) is therefore −1.35 % per kelvin, although its configuration file speaks of ppm.
/// 2. The offset is in ADU and follows the gain, as in PlatoSim; the paper's Eq. 1 has it in µV.
/// 3. The output stops at 0, as in the paper. PlatoSim has no lower limit.
///
/// # Reference
/// Jannsen et al. (2024), A&A 681, A18, Eqs. 1 to 3.
#[derive(Clone, Debug)]
pub struct Digitiser {
    ccd_gain_uv_per_e: [f64; 2],
    fee_gain_adu_per_uv: [f64; 2],
    ccd_slope_per_k: f64,
    fee_slope_per_k: f64,
    offset_adu: f64,
    offset_slope_adu_per_k: f64,
    nonlinearity: Nonlinearity,
    curve: Curve,
    saturation_adu: f64,
    line_start: Option<LineStart>,
    biases_adu: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
struct LineStart {
    excess_adu: f64,
    decay_columns: f64,
}

impl Digitiser {
    /// The effect's name in a pipeline.
    pub const NAME: &str = "digitiser";

    /// A linear converter without offset or saturation. Each gain is given as `[left, right]`.
    pub fn new(
        ccd_gain_uv_per_e: [f64; 2],
        fee_gain_adu_per_uv: [f64; 2],
    ) -> Result<Self, ParameterError> {
        for (ccd, fee) in ccd_gain_uv_per_e.into_iter().zip(fee_gain_adu_per_uv) {
            CHECK.within("ccd_gain_uv_per_e", ccd, 1e-9..=1e9)?;
            CHECK.within("fee_gain_adu_per_uv", fee, 1e-9..=1e9)?;
        }
        Ok(Self {
            ccd_gain_uv_per_e,
            fee_gain_adu_per_uv,
            ccd_slope_per_k: 0.0,
            fee_slope_per_k: 0.0,
            offset_adu: 0.0,
            offset_slope_adu_per_k: 0.0,
            nonlinearity: Nonlinearity::None,
            curve: Curve::of(Nonlinearity::None, CHECK)?,
            saturation_adu: f64::INFINITY,
            line_start: None,
            biases_adu: Vec::new(),
        })
    }

    /// A PLATO normal camera: 20.95 e⁻ per ADU, an offset of 1000 ADU and 16 bits.
    pub fn plato() -> Self {
        let build = || {
            Self::new([2.15; 2], [0.0222; 2])?
                .with_gain_slopes(-0.001, -300e-6)?
                .with_offset(1000.0, 1.0)?
                .with_nonlinearity(Nonlinearity::Quadratic([0.0, -0.004_278_940_9, 2.365e-7]))?
                .with_saturation_adu(Some(65_535))
        };
        build().expect("in range")
    }

    /// Other gains, as in [`new`](Self::new).
    pub fn with_gains(
        self,
        ccd_gain_uv_per_e: [f64; 2],
        fee_gain_adu_per_uv: [f64; 2],
    ) -> Result<Self, ParameterError> {
        Self::new(ccd_gain_uv_per_e, fee_gain_adu_per_uv)?;
        Ok(Self { ccd_gain_uv_per_e, fee_gain_adu_per_uv, ..self })
    }

    /// How much each gain grows for a kelvin of its own unit's temperature, in both halves.
    pub fn with_gain_slopes(
        self,
        ccd_uv_per_e_per_k: f64,
        fee_adu_per_uv_per_k: f64,
    ) -> Result<Self, ParameterError> {
        Ok(Self {
            ccd_slope_per_k: CHECK.within("ccd_uv_per_e_per_k", ccd_uv_per_e_per_k, -1e9..=1e9)?,
            fee_slope_per_k: CHECK.within(
                "fee_adu_per_uv_per_k",
                fee_adu_per_uv_per_k,
                -1e9..=1e9,
            )?,
            ..self
        })
    }

    /// The electronic offset, and how much it grows for a kelvin of the front-end electronics.
    pub fn with_offset(
        self,
        offset_adu: f64,
        slope_adu_per_k: f64,
    ) -> Result<Self, ParameterError> {
        Ok(Self {
            offset_adu: CHECK.within("offset_adu", offset_adu, 0.0..=1e12)?,
            offset_slope_adu_per_k: CHECK.within("slope_adu_per_k", slope_adu_per_k, -1e9..=1e9)?,
            ..self
        })
    }

    /// The non-linearity of both halves. It must rise at zero charge.
    pub fn with_nonlinearity(self, nonlinearity: Nonlinearity) -> Result<Self, ParameterError> {
        Ok(Self { nonlinearity, curve: Curve::of(nonlinearity, CHECK)?, ..self })
    }

    /// The highest output, or `None` for no limit.
    pub fn with_saturation_adu(self, saturation_adu: Option<u32>) -> Result<Self, ParameterError> {
        let saturation_adu = match saturation_adu {
            Some(adu) => CHECK.within("saturation_adu", adu.into(), 1.0..)?,
            None => f64::INFINITY,
        };
        Ok(Self { saturation_adu, ..self })
    }

    /// The line-start effect: the `n`-th pixel that an amplifier reads of a row, from 0, has
    /// `excess_adu · exp(−n / decay_columns)` more bias.
    ///
    /// The prescan comes first, in the order of its bias map's columns, and then the image from the
    /// half's outer edge inwards. The paper gives no formula, only that the bias levels out at 1 to 2 ADU
    /// per 100 pixels; an excess of 3 ADU and a decay over 200 columns start at such a slope.
    pub fn with_line_start(
        self,
        excess_adu: f64,
        decay_columns: f64,
    ) -> Result<Self, ParameterError> {
        let line_start = LineStart {
            excess_adu: CHECK.within("excess_adu", excess_adu, -1e9..=1e9)?,
            decay_columns: CHECK.within("decay_columns", decay_columns, 1e-3..=1e9)?,
        };
        Ok(Self { line_start: Some(line_start), ..self })
    }

    /// The conversion of one half, with CCD and electronics this much warmer than nominal.
    ///
    /// # Errors
    /// If a gain is not positive at that temperature.
    #[inline]
    pub fn channel(
        &self,
        half: Half,
        ccd_excess_k: f64,
        fee_excess_k: f64,
    ) -> Result<Channel, ParameterError> {
        let ccd = self.ccd_gain_uv_per_e[half as usize] + self.ccd_slope_per_k * ccd_excess_k;
        let fee = self.fee_gain_adu_per_uv[half as usize] + self.fee_slope_per_k * fee_excess_k;
        let gain = CHECK.positive("ccd_gain_uv_per_e at the CCD's temperature", ccd)?
            * CHECK.positive("fee_gain_adu_per_uv at the FEE's temperature", fee)?;
        let (before, after, constant_adu) = match self.nonlinearity {
            Nonlinearity::Quadratic([constant_adu, ..]) => (gain, 1.0, constant_adu),
            Nonlinearity::None | Nonlinearity::CubicGain(_) => (1.0, gain, 0.0),
        };
        let bias_adu = self.offset_adu + self.offset_slope_adu_per_k * fee_excess_k + constant_adu;
        Ok(Channel {
            before,
            after,
            curve: self.curve,
            bias_adu,
            saturation_adu: self.saturation_adu,
        })
    }

    /// Converts some columns of a map; `place` gives a column's place in the order of the readout.
    #[inline(always)]
    fn convert(
        &mut self,
        channel: Channel,
        map: &mut Map,
        columns: Range<usize>,
        place: impl Fn(usize) -> usize,
    ) {
        let (height, width) = map.area().shape();
        if columns.is_empty() || height == 0 {
            return;
        }
        // Whole rows lie end to end, and short ones are best converted many at a time.
        let rows = if columns.len() == width { RUN_PIXELS.div_ceil(width).min(height) } else { 1 };
        let runs = map.values_mut().chunks_mut(rows * width).map(|rows| {
            let end = rows.len() - (width - columns.end);
            &mut rows[columns.start..end]
        });
        let Some(LineStart { excess_adu, decay_columns }) = self.line_start else {
            for run in runs {
                channel.convert_all(run);
            }
            return;
        };
        self.biases_adu.clear();
        self.biases_adu.extend(columns.clone().map(|column| place(column) as f64));
        for bias_adu in &mut self.biases_adu {
            *bias_adu = channel.bias_adu + excess_adu * math::exp(-*bias_adu / decay_columns);
        }
        let run_len = rows * columns.len();
        while let missing @ 1.. = run_len - self.biases_adu.len() {
            self.biases_adu.extend_from_within(..missing.min(self.biases_adu.len()));
        }
        for run in runs {
            for (value, &bias_adu) in run.iter_mut().zip(&self.biases_adu) {
                *value = channel.convert::<false>(*value, bias_adu);
            }
        }
    }
}

/// How many pixels of a row an amplifier reads before this column of a map.
#[inline(always)]
fn place_in_line(setup: &Setup, kind: MapKind, half: Half, column: usize) -> usize {
    let prescan = setup.bias_area().width();
    match (kind, half) {
        (MapKind::BiasLeft | MapKind::BiasRight, _) => column,
        (_, Half::Left) => prescan + column,
        (_, Half::Right) => prescan + setup.ccd().area().width().saturating_sub(column + 1),
    }
}

impl ImageEffect for Digitiser {
    fn name(&self) -> &str {
        Self::NAME
    }

    fn stage(&self) -> Stage {
        Stage::Digitisation
    }

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        let (exposure, setup) = (&frame.exposure, &frame.exposure.setup);
        for half in Half::BOTH {
            let channel = self.channel(half, exposure.ccd_excess_k, exposure.fee_excess_k)?;
            vectorise!({
                for (kind, map) in frame.maps.iter_mut() {
                    let all = map.area().columns();
                    let columns = match (kind, half) {
                        (MapKind::BiasLeft, Half::Left) | (MapKind::BiasRight, Half::Right) => {
                            0..all.len()
                        }
                        (MapKind::BiasLeft | MapKind::BiasRight, _) => continue,
                        _ => half.share_of(setup.ccd(), all.clone()),
                    };
                    self.convert(channel, map, columns, |index| {
                        place_in_line(setup, kind, half, all.start + index)
                    });
                }
            });
        }
        Ok(())
    }
}
