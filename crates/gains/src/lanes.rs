//! The conversion of sixteen exposures at once.

use platocam_core::lanes::{Block, LANES, LaneMap, Lanes, each};
use platocam_core::{MapKind, Output, ParameterError, Setup};
use platocam_kernels::fearless_simd::{f64x8, prelude::*};
use platocam_kernels::vectorise;

use crate::digitiser::place_in_line;
use crate::{Channel, Digitiser};

/// With this much noise, rounding down takes half an ADU on average, to within 3·10⁻⁴.
const LEAST_NOISE_ADU: f64 = 0.6;
/// No pixel of a bin comes this many times its read noise from the bin's mean.
const CLIPPING_SIGMAS: f64 = 8.0;

impl Digitiser {
    /// [`Channel::to_charges_e`] for one `output` of a block, with each exposure's own temperatures.
    pub fn to_charges_in_lanes(
        &self,
        block: &Block,
        output: usize,
        signals_adu: &mut [Lanes],
    ) -> Result<(), ParameterError> {
        let channels = self.channels_in(block, output)?;
        let curve = channels[0].curve;
        if !curve.is_quadratic() {
            for value in signals_adu {
                *value = each(|lane| channels[lane].charge_e(value[lane]));
            }
            return Ok(());
        }
        vectorise!({
            let per_after = each(|lane| 1.0 / channels[lane].after);
            let per_before = each(|lane| 1.0 / channels[lane].before);
            for value in signals_adu {
                *value = each(|lane| {
                    curve.quadratic_inverse(value[lane] * per_after[lane]) * per_before[lane]
                });
            }
        });
        Ok(())
    }

    #[inline]
    fn channels_in(
        &self,
        block: &Block,
        output: usize,
    ) -> Result<[Channel; LANES], ParameterError> {
        let temperatures = |lane: usize| (block.ccd_excess_k[lane], block.fee_excess_k[lane]);
        let channel_at = |(ccd_k, fee_k)| self.channel_of(output, ccd_k, fee_k);
        let mut channels = [channel_at(temperatures(0))?; LANES];
        for lane in (1..LANES).filter(|&lane| temperatures(lane) != temperatures(0)) {
            channels[lane] = channel_at(temperatures(lane))?;
        }
        Ok(channels)
    }

    pub(crate) fn convert_block(&self, block: &mut Block) -> Result<(), ParameterError> {
        let setup = block.setup;
        for output in setup.ccd().outputs() {
            let is_idle = block.maps_mut().iter().all(|(kind, map)| {
                setup.read_by(&output, *kind).intersection(map.drawn_area()).is_empty()
            });
            if is_idle {
                continue;
            }
            let channels = self.channels_in(block, output.index())?;
            let nominal = self.channel_of(output.index(), 0.0, 0.0)?;
            let noise_adu = nominal.gain_adu_per_e() * block.read_variance_e2.sqrt();
            let is_clipped = nominal.bias_adu() < CLIPPING_SIGMAS * noise_adu;
            if noise_adu < LEAST_NOISE_ADU || is_clipped || self.line_start().is_some() {
                block.refuse_bins();
            }
            for (kind, map) in block.maps_mut() {
                vectorise!(simd => self.convert_map(simd, &channels, (&setup, &output, kind), map));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn convert_map<S: Simd>(
        &self,
        simd: S,
        channels: &[Channel; LANES],
        (setup, output, kind): (&Setup, &Output, MapKind),
        map: &mut LaneMap,
    ) {
        let (columns, (drawn, values)) = (setup.read_by(output, kind).columns(), map.drawn_mut());
        let first = channels[0];
        let [before, after] =
            [each(|lane| channels[lane].before), each(|lane| channels[lane].after)];
        let far_bias_adu = each(|lane| channels[lane].bias_adu);
        for pixel in drawn.iter().filter(|pixel| columns.contains(&pixel.column)) {
            let value = &mut values[pixel.index];
            let bias_adu = match self.line_start() {
                Some(_) => each(|lane| {
                    self.bias_adu(&channels[lane], place_in_line(setup, kind, output, pixel.column))
                }),
                None => far_bias_adu,
            };
            let signal = each(|lane| before[lane] * value[lane]);
            let signal = clipped(simd, &signal, first.curve.range());
            let exact_adu = each(|lane| {
                after[lane] * first.curve.within_range::<false>(signal[lane]) + bias_adu[lane]
            });
            let rounded_adu = if pixel.pixels == 1.0 {
                each(|lane| exact_adu[lane].floor())
            } else {
                // The mean of n rounded values: half an ADU lower, and with a variance of 1 / 12n more.
                let (steps, step_adu) = (pixel.pixels * pixel.root_share, pixel.root_share);
                each(|lane| ((exact_adu[lane] - 0.5) * steps + 0.5).floor() * step_adu)
            };
            *value = clipped(simd, &rounded_adu, [0.0, first.saturation_adu]);
        }
    }
}

/// [`clip`](crate::nonlinearity::clip) in each lane, which the compiler does not vectorise by itself.
#[inline(always)]
fn clipped<S: Simd>(simd: S, values: &Lanes, bounds: [f64; 2]) -> Lanes {
    let (lowest, highest) = (f64x8::splat(simd, bounds[0]), f64x8::splat(simd, bounds[1]));
    let mut clipped = *values;
    for half in clipped.as_chunks_mut::<8>().0 {
        let values = f64x8::load_array_ref(simd, half);
        let values = values.simd_lt(lowest).select(lowest, values);
        values.simd_gt(highest).select(highest, values).store_slice(half);
    }
    clipped
}
