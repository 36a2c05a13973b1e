use crate::{EffectError, Series, Setup, Varying};

/// Which exposure a frame is, and the conditions under which it is taken.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Exposure {
    /// What it shares with the other exposures of the run.
    pub setup: Setup,
    /// Counted from the start of the mission, not of the run.
    pub number: u64,
    /// How much warmer than nominal the CCD is.
    pub ccd_excess_k: f64,
    /// How much warmer than nominal the front-end electronics are.
    pub fee_excess_k: f64,
    /// Whether this is a pipeline's look at a time that need not be part of the run. A series then
    /// keeps its first or last value beyond its ends, where it would otherwise fail.
    pub is_survey: bool,
}

impl Exposure {
    /// Exposure `number` at nominal temperatures.
    #[inline]
    pub fn new(setup: Setup, number: u64) -> Self {
        Self { setup, number, ccd_excess_k: 0.0, fee_excess_k: 0.0, is_survey: false }
    }

    /// When it starts, in mission time.
    #[inline]
    pub fn start_s(&self) -> f64 {
        self.setup.timing().start_s(self.number)
    }

    /// How long it collects light.
    #[inline]
    pub fn duration_s(&self) -> f64 {
        self.setup.timing().exposure_s()
    }

    /// When half of its light has been collected.
    #[inline]
    pub fn middle_s(&self) -> f64 {
        self.start_s() + 0.5 * self.duration_s()
    }

    /// When it stops collecting light.
    #[inline]
    pub fn end_s(&self) -> f64 {
        self.start_s() + self.duration_s()
    }

    /// 0 at the beginning of life and 1 at the end; it goes on growing after that.
    #[inline]
    pub fn mission_age(&self) -> f64 {
        self.start_s() / self.setup.timing().mission_duration_s()
    }

    /// Fails unless `series` covers the times from `from_s` to `to_s`, or this is a survey.
    #[inline]
    pub fn require<const N: usize>(
        &self,
        series: &Series<N>,
        from_s: f64,
        to_s: f64,
    ) -> Result<(), EffectError> {
        let (first_s, last_s) = series.covered_s(self.setup.timing());
        let is_covered = |time_s| (first_s..=last_s).contains(&time_s);
        if self.is_survey || is_covered(from_s) && is_covered(to_s) {
            Ok(())
        } else {
            series.require(from_s).and_then(|()| series.require(to_s))
        }
    }

    /// The value of a parameter at `time_s`.
    #[inline]
    pub fn sample<const N: usize>(
        &self,
        parameter: &Varying<N>,
        time_s: f64,
    ) -> Result<[f64; N], EffectError> {
        if let Varying::Series(series) = parameter {
            self.require(series, time_s, time_s)?;
        }
        Ok(parameter.at(time_s))
    }
}
