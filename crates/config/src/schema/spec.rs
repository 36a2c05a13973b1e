//! What is known about each key.

use std::ops::RangeInclusive;

use super::key_type::KeyType;
use super::value::Kind;

/// The longest list that a key takes.
pub const MAX_LIST_LENGTH: usize = 10_000;

/// One row of the table of keys.
#[derive(Clone, Copy, Debug)]
pub struct Spec {
    pub path: &'static str,
    pub description: &'static str,
    pub kind: Kind,
    pub optional: bool,
    pub default: Option<&'static str>,
    pub unit: &'static str,
    pub low: f64,
    pub high: f64,
    pub low_excluded: bool,
    /// Where the effect takes less than is read: one range, or one for each item of a list.
    pub usable: &'static [[f64; 2]],
    pub choices: &'static [&'static str],
    pub is_effect: bool,
    pub stored_as_text: bool,
}

impl Spec {
    pub const fn new<T: KeyType>(path: &'static str, description: &'static str) -> Self {
        Self {
            path,
            description: description.trim_ascii(),
            kind: T::KIND,
            optional: T::OPTIONAL,
            default: None,
            unit: "",
            low: T::LOWEST,
            high: f64::INFINITY,
            low_excluded: false,
            usable: &[],
            choices: &[],
            is_effect: false,
            stored_as_text: false,
        }
    }

    pub const fn default(self, text: &'static str) -> Self {
        Self { default: Some(text), ..self }
    }

    pub const fn unit(self, unit: &'static str) -> Self {
        Self { unit, ..self }
    }

    /// The bounds, both allowed, of the number or of each number in the list.
    pub const fn range(self, low: f64, high: f64) -> Self {
        assert!(self.low <= low && low <= high, "the range must fit the key's type");
        Self { low, high, ..self }
    }

    /// Above zero and at most `high`.
    pub const fn positive(self, high: f64) -> Self {
        Self { low_excluded: true, ..self.range(0.0, high) }
    }

    /// The range that is documented, and that the key's effect takes. The wider one is still read,
    /// since files and stored outputs hold such values for effects that are off.
    pub const fn usable(self, usable: &'static [[f64; 2]]) -> Self {
        Self { usable, ..self }
    }

    pub const fn choices(self, choices: &'static [&'static str]) -> Self {
        Self { choices, ..self }
    }

    /// The switch of an effect: off in a complete PlatoSim file that lacks it.
    pub const fn effect(self) -> Self {
        Self { is_effect: true, ..self }
    }

    /// A number that PlatoSim's output holds as a string, which scripts may rely on.
    pub const fn stored_as_text(self) -> Self {
        Self { stored_as_text: true, ..self }
    }

    pub fn admits(&self, number: f64) -> bool {
        (self.low..=self.high).contains(&number) && !(self.low_excluded && number == self.low)
    }

    /// The documented range; for some lists, one for each item.
    pub fn ranges(&self) -> Vec<RangeInclusive<f64>> {
        if self.usable.is_empty() {
            vec![if self.low_excluded { f64::MIN_POSITIVE } else { self.low }..=self.high]
        } else {
            self.usable.iter().map(|&[low, high]| low..=high).collect()
        }
    }

    /// The documented range in words that follow "must be"; empty if there is none.
    pub fn range_in_words(&self) -> String {
        let each: Vec<_> =
            self.usable.iter().map(|&[low, high]| in_words(low, high, false)).collect();
        match &each[..] {
            [] => in_words(self.low, self.high, self.low_excluded),
            [only] => only.clone(),
            _ => format!("in turn {}", each.join("; ")),
        }
    }
}

fn in_words(low: f64, high: f64, low_excluded: bool) -> String {
    let show = |x: f64| {
        let is_long = x.abs() >= 1e6 && x % 1e6 == 0.0 || x != 0.0 && x.abs() < 1e-3;
        if is_long { format!("{x:e}") } else { x.to_string() }
    };
    match (low.is_finite().then(|| show(low)), high.is_finite().then(|| show(high))) {
        (Some(low), Some(high)) if low_excluded => format!("above {low} and at most {high}"),
        (Some(low), Some(high)) => format!("from {low} to {high}"),
        (Some(low), None) if low_excluded => format!("above {low}"),
        (Some(low), None) => format!("at least {low}"),
        (None, Some(high)) => format!("at most {high}"),
        (None, None) => String::new(),
    }
}
