//! Light curves in memory.

use std::ops::Range;

use platocam::{Collector, Demand, Frame};

use crate::error::{Error, Outcome};
use crate::instrument::Instrument;
use crate::measurement::Measurement;
use crate::photometer::Photometer;

/// One target's measurements, for each exposure in which it was on the window.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LightCurve {
    /// Mission time at the middle of each exposure.
    pub times_s: Vec<f64>,
    /// See [`Measurement::flux_e`].
    pub flux_e: Vec<f64>,
    /// Its standard error.
    pub errors_e: Vec<f64>,
    /// What is the matter with each point.
    pub flags: Vec<platocam_photometry::Flags>,
}

/// Each exposure's time, followed by the measurements of all targets.
#[derive(Clone)]
struct Gatherer {
    photometer: Photometer,
    part: (Vec<f64>, Vec<Measurement>),
}

impl Collector for Gatherer {
    type Part = (Vec<f64>, Vec<Measurement>);
    type Error = Error;

    fn demand(&mut self, number: u64) -> Outcome<Option<Demand>> {
        self.photometer.demand(number)
    }

    fn add(&mut self, frame: &Frame) -> Outcome {
        self.part.0.push(frame.exposure.middle_s());
        self.part.1.extend(self.photometer.measure(frame)?);
        Ok(())
    }

    fn take(&mut self) -> Outcome<Self::Part> {
        Ok(std::mem::take(&mut self.part))
    }
}

impl Instrument {
    /// Simulates these exposures, and gives a light curve for each target.
    pub fn light_curves(&self, exposures: Range<u64>) -> Result<Vec<LightCurve>, Error> {
        let count =
            platocam::Check::new("instrument").count("targets", self.targets().len(), 1..)?;
        let mut curves = vec![LightCurve::default(); count];
        let gatherer = Gatherer { photometer: self.photometer()?, part: Default::default() };
        self.simulation().collect(exposures, gatherer, |(times_s, measurements)| {
            for (time_s, points) in times_s.into_iter().zip(measurements.chunks(count)) {
                let seen = curves.iter_mut().zip(points).filter(|(_, it)| it.input_photons > 0.0);
                for (curve, point) in seen {
                    curve.times_s.push(time_s);
                    curve.flux_e.push(point.flux_e);
                    curve.errors_e.push(point.error_e);
                    curve.flags.push(point.flags);
                }
            }
            Ok(())
        })?;
        Ok(curves)
    }
}
