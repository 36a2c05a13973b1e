//! Values that are read, but lie beyond the range that their effect takes.

use std::error::Error;

use platocam_core::ParameterError;

use super::{Entry, Settings};
use crate::ConfigError;
use crate::schema::{Key, Value};

impl Entry<'_> {
    /// What the value must be, if it is beyond its range.
    fn beyond_range(self) -> Option<String> {
        let (spec, value) = (self.spec(), self.value()?);
        let numbers = match value {
            _ if spec.usable.is_empty() => return None,
            Value::Number(number) => vec![*number],
            Value::Integer(integer) => vec![*integer as f64],
            Value::Numbers(numbers) => numbers.clone(),
            Value::Integers(integers) => integers.iter().map(|&it| it as f64).collect(),
            _ => return None,
        };
        let ranges = spec.ranges();
        let fits = numbers.iter().zip(ranges.iter().cycle()).all(|(it, range)| range.contains(it));
        let allowed = || format!("{} {}", spec.range_in_words(), spec.unit);
        (!fits).then(|| format!("must be {}, got {value}", allowed().trim_end()))
    }
}

impl Settings {
    /// Fails if `key` is beyond its range.
    pub(crate) fn require_in_range<T>(&self, key: Key<T>) -> Result<(), ConfigError> {
        self.entry_of(key).beyond_range().map_or(Ok(()), |cause| Err(self.error(key, cause)))
    }

    /// If an effect has refused a parameter while keys are beyond their range, says so in their terms.
    pub(crate) fn blame_range(&self, error: ConfigError) -> ConfigError {
        let mut causes = std::iter::successors(error.source(), |&cause| cause.source());
        if !causes.any(|cause| cause.is::<ParameterError>()) {
            return error;
        }
        let beyond = self.entries().filter_map(|entry| Some((entry, entry.beyond_range()?)));
        // Of several, the one that the error blames already, or else the first.
        let is_other = |(entry, _): &(Entry, _)| error.key.as_deref() != Some(entry.path());
        match beyond.min_by_key(is_other) {
            Some((entry, cause)) => entry.error(cause).with_source(error),
            None => error,
        }
    }

    /// For a run that works although keys are beyond their range.
    pub(crate) fn range_notices(&self) -> impl Iterator<Item = String> {
        self.entries().filter_map(|entry| {
            let (path, cause) = (entry.path(), entry.beyond_range()?);
            Some(format!("{path}: {cause}; it is tolerated, as nothing in this run fails on it"))
        })
    }
}
