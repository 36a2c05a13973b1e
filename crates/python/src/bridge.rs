//! Errors, signals and memory, as Python expects them.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use platocam_config::ConfigError;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

/// How often work takes the interpreter's lock to look for Ctrl-C.
pub const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// Turns our errors into exceptions: `ValueError` for bad input, and else `RuntimeError`.
pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T, E: Into<ConfigError>> OrRaise<T> for Result<T, E> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| match error.into() {
            error if error.is_bad_input() => PyValueError::new_err(with_remedy(error.to_string())),
            error => PyRuntimeError::new_err(error.to_string()),
        })
    }
}

/// Says how pip passes on the cargo feature that a message asks for.
fn with_remedy(message: String) -> String {
    if !message.contains("the feature `parquet`") {
        return message;
    }
    format!(
        r#"{message}: pip install --force-reinstall ./crates/python -C build-args="--features parquet""#
    )
}

/// Lets work that has released the interpreter notice Ctrl-C.
pub struct Signals {
    checked: Instant,
    raised: Option<PyErr>,
}

impl Signals {
    pub fn poll(&mut self) -> ControlFlow<()> {
        if self.raised.is_none() && self.checked.elapsed() >= SIGNAL_INTERVAL {
            self.raised = Python::attach(|py| py.check_signals()).err();
            self.checked = Instant::now();
        }
        if self.raised.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Fails after a signal. [`interruptibly`] raises the signal's own exception instead.
    pub fn check(&mut self) -> Result<(), ConfigError> {
        self.poll().continue_value().ok_or_else(ConfigError::interrupted)
    }
}

/// Does `work` without the interpreter's lock.
pub fn interruptibly<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&mut Signals) -> Result<T, ConfigError> + Send,
) -> PyResult<T> {
    let mut signals = Signals { checked: Instant::now(), raised: None };
    let outcome = py.detach(|| work(&mut signals));
    signals.raised.map_or_else(|| outcome.or_raise(), Err)
}

/// An empty vector with room for an array of this `shape`. Growing it later could abort the process.
pub fn room_for<T>(shape: &[usize]) -> PyResult<Vec<T>> {
    let (mut values, count) = (Vec::new(), shape.iter().fold(1, |n, &it| it.saturating_mul(n)));
    let refusal = |_| PyMemoryError::new_err(format!("no memory for an array of shape {shape:?}"));
    values.try_reserve_exact(count).map_err(refusal)?;
    Ok(values)
}
