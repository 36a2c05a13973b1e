use std::fmt::Display;
use std::ops::{Bound, RangeBounds};

/// A parameter that a constructor cannot accept.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{subject}: `{parameter}` must be {allowed}, got {value}")]
#[non_exhaustive]
pub struct ParameterError {
    /// What was being built, such as "flat field".
    pub subject: String,
    /// The parameter's name, with its unit.
    pub parameter: String,
    /// The value that was given.
    pub value: String,
    /// The values that are allowed, in words that follow "must be".
    pub allowed: String,
}

/// Why an effect could not be applied to a frame.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum EffectError {
    /// A parameter does not suit this frame, such as a map that is smaller than the CCD.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// A time series was asked for a time that it does not cover.
    #[error("{series} covers {first_s} s to {last_s} s, but {time_s} s is needed")]
    OutsideSeries {
        /// The series' name.
        series: String,
        /// The time that was asked for.
        time_s: f64,
        /// The series' first time.
        first_s: f64,
        /// The series' last time.
        last_s: f64,
    },
    /// Any other cause, in words.
    #[error("{0}")]
    Other(String),
}

/// Checks the parameters of one subject.
///
/// ```
/// # use platocam_core::Check;
/// let error = Check::new("flat field").within("relative_rms", 1.5, 0.0..1.0).unwrap_err();
/// assert_eq!(error.to_string(), "flat field: `relative_rms` must be in [0, 1), got 1.5");
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Check<'a> {
    subject: &'a str,
}

impl<'a> Check<'a> {
    /// `subject` opens every message.
    pub const fn new(subject: &'a str) -> Self {
        Self { subject }
    }

    /// Returns `value` if it is finite and in `range`.
    #[inline]
    pub fn within(
        self,
        parameter: &str,
        value: f64,
        range: impl RangeBounds<f64>,
    ) -> Result<f64, ParameterError> {
        if value.is_finite() && range.contains(&value) {
            Ok(value)
        } else {
            Err(self.refuse(parameter, Readable(value), describe(&range, |&x| Readable(x))))
        }
    }

    /// Returns `value` if it is finite and above zero.
    #[inline]
    pub fn positive(self, parameter: &str, value: f64) -> Result<f64, ParameterError> {
        self.within(parameter, value, (Bound::Excluded(0.0), Bound::Unbounded))
    }

    /// Returns `value` if it is finite.
    #[inline]
    pub fn finite(self, parameter: &str, value: f64) -> Result<f64, ParameterError> {
        self.within(parameter, value, ..)
    }

    /// Returns the whole number `value` if it is in `range`.
    #[inline]
    pub fn count(
        self,
        parameter: &str,
        value: usize,
        range: impl RangeBounds<usize>,
    ) -> Result<usize, ParameterError> {
        if range.contains(&value) {
            Ok(value)
        } else {
            Err(self.refuse(parameter, value, describe(&range, |&x| x)))
        }
    }

    /// Fails unless each of `values` lies above the one before.
    pub fn increasing(
        self,
        parameter: &str,
        values: impl IntoIterator<Item = f64>,
    ) -> Result<(), ParameterError> {
        let mut last = None;
        for value in values {
            if let Some(before) = last.replace(value).filter(|&before| value <= before) {
                return Err(self.refuse(
                    parameter,
                    format!("{value} after {before}"),
                    "increasing",
                ));
            }
        }
        Ok(())
    }

    /// The error for any other kind of fault; `allowed` follows the words "must be".
    #[cold]
    pub fn refuse(
        self,
        parameter: &str,
        value: impl Display,
        allowed: impl Display,
    ) -> ParameterError {
        ParameterError {
            subject: self.subject.to_owned(),
            parameter: parameter.to_owned(),
            value: value.to_string(),
            allowed: allowed.to_string(),
        }
    }
}

fn describe<T, D: Display>(range: &impl RangeBounds<T>, show: impl Fn(&T) -> D) -> String {
    use Bound::{Excluded, Included, Unbounded};
    match (range.start_bound().map(&show), range.end_bound().map(&show)) {
        (Unbounded, Unbounded) => "a finite number".to_owned(),
        (Included(low), Unbounded) => format!("at least {low}"),
        (Excluded(low), Unbounded) => format!("above {low}"),
        (Unbounded, Included(high)) => format!("at most {high}"),
        (Unbounded, Excluded(high)) => format!("below {high}"),
        (Included(low), Included(high)) => format!("in [{low}, {high}]"),
        (Included(low), Excluded(high)) => format!("in [{low}, {high})"),
        (Excluded(low), Included(high)) => format!("in ({low}, {high}]"),
        (Excluded(low), Excluded(high)) => format!("in ({low}, {high})"),
    }
}

/// Prints 1e-20 with its exponent instead of twenty digits.
struct Readable(f64);

impl Display for Readable {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.0 == 0.0 || (1e-4..1e9).contains(&self.0.abs()) {
            write!(formatter, "{}", self.0)
        } else {
            write!(formatter, "{:e}", self.0)
        }
    }
}
