//! Where on the sky an exposure's pixels look.

use platocam::{Check, Pixel, Source, Stage, rotation};

use crate::error::Error;
use crate::instrument::Instrument;

const MOST_ROUNDS: usize = 20;
const TOLERANCE_PX: f64 = 1e-6;

impl Instrument {
    /// For exposure `number`, the function from a point of the CCD to the right ascension and
    /// declination, in degrees, that a star there has in the catalogue; NaN if no star can be there.
    ///
    /// It follows every effect that moves sources: jitter, drift, aberration, distortion and your own.
    ///
    /// # Errors
    /// If the [`geometry`](Self::geometry) is unknown.
    pub fn sky_positions(
        &self,
        number: u64,
    ) -> Result<impl FnMut(Pixel) -> (f64, f64) + use<'_>, Error> {
        let geometry = self.geometry().ok_or_else(|| {
            let allowed = "in the pipeline, or stated by `with_geometry`";
            Check::new("instrument").refuse("geometry", "none", allowed)
        })?;
        let mut frame = self.simulation().sources(number)?;
        let mut effects = self.simulation().pipeline().stages(..Stage::Photons);
        let time_s = frame.exposure.middle_s();
        // The nominal geometry is nearly the inverse of the effects, so it takes few rounds to aim
        // it off by their difference.
        Ok(move |pixel: Pixel| {
            let mut aim = pixel;
            for _ in 0..MOST_ROUNDS {
                let direction = geometry.direction(aim, time_s);
                frame.restart(number);
                frame.sources.push(Source::new(0, direction, 1.0));
                let Some(star) = effects.apply(&mut frame).ok().and(frame.sources.first()) else {
                    break;
                };
                let (rows, columns) =
                    (pixel.row - star.pixel.row, pixel.column - star.pixel.column);
                if rows.abs().max(columns.abs()) < TOLERANCE_PX {
                    return rotation::ra_dec_deg(&direction);
                }
                aim = Pixel::new(aim.row + rows, aim.column + columns);
            }
            (f64::NAN, f64::NAN)
        })
    }
}
