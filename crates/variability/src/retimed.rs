use std::fmt;
use std::sync::Arc;

use crate::Signal;

/// A model that runs on a clock of its own, such as that of the solar system's barycentre.
///
/// The clock's lead is taken at the middle of each interval, so it must change slowly. The
/// barycentre's changes by at most 2 ms in an exposure. The model must be known at all times: a
/// series is not checked to cover the exposures.
#[derive(Clone)]
pub struct Retimed<S> {
    model: S,
    lead_s: Arc<dyn Fn(f64) -> f64 + Send + Sync>,
}

impl<S> Retimed<S> {
    /// At mission time `t`, the model's clock shows `t + lead_s(t)`.
    pub fn new(model: S, lead_s: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self { model, lead_s: Arc::new(lead_s) }
    }
}

impl<S: Signal + Clone + 'static> Signal for Retimed<S> {
    fn mean_flux(&self, from_s: f64, to_s: f64) -> f64 {
        let lead_s = (self.lead_s)(from_s.midpoint(to_s));
        self.model.mean_flux(from_s + lead_s, to_s + lead_s)
    }
}

impl<S: fmt::Debug> fmt::Debug for Retimed<S> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Retimed").field("model", &self.model).finish_non_exhaustive()
    }
}
