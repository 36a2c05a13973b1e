//! What is known about each key.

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

    /// The range in words that follow "must be"; empty if there is none.
    pub fn range_in_words(&self) -> String {
        let show = |x: f64| {
            if x.abs() >= 1e6 && x % 1e6 == 0.0 { format!("{x:e}") } else { x.to_string() }
        };
        let (low, high) = (show(self.low), show(self.high));
        match (self.low.is_finite(), self.high.is_finite()) {
            (true, true) if self.low_excluded => format!("above {low} and at most {high}"),
            (true, true) => format!("from {low} to {high}"),
            (true, false) if self.low_excluded => format!("above {low}"),
            (true, false) => format!("at least {low}"),
            (false, true) => format!("at most {high}"),
            (false, false) => String::new(),
        }
    }
}
