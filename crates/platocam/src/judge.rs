//! Says whether a guess would have given the same pixels as a survey. Much of an inflow may never reach a
//! pixel, so the inflows themselves are not compared.

use platocam_core::{EffectError, Frame, ImageEffect};

use crate::band::Band;
use crate::strip::cut_out;
use crate::survey::Policy;

pub(crate) struct Judge<'a> {
    band: &'a Band,
    /// The inflows of all effects.
    guess: Option<&'a [Vec<f64>]>,
    policy: Policy,
    /// The worst so far: see [`Survey::miss`](crate::survey::Survey::miss).
    pub miss: f64,
}

impl<'a> Judge<'a> {
    pub fn new(band: &'a Band, guess: Option<&'a [Vec<f64>]>, policy: Policy) -> Self {
        Self { band, guess, policy, miss: if guess.is_some() { 0.0 } else { f64::INFINITY } }
    }

    /// What the effect at `index` would get of the `strip`, with the guess as its inflow; `None` if there is
    /// nothing to judge.
    pub fn window(&self, index: usize, strip: &Frame) -> Option<Frame> {
        let inflow = &self.guess.filter(|_| self.miss <= 1.0)?[index];
        (!inflow.is_empty()).then(|| {
            let mut window = cut_out(strip, self.band.setup, self.band.extents[index]);
            window.inflow.clone_from(inflow);
            window
        })
    }

    /// Lets `effect` act on its [`window`](Self::window) with the guess, and with the true `inflow`.
    pub fn compare(
        &mut self,
        effect: &mut dyn ImageEffect,
        window: Option<Frame>,
        inflow: &[f64],
    ) -> Result<(), EffectError> {
        let Some(mut guessed) = window else { return Ok(()) };
        let mut exact = guessed.clone();
        exact.inflow = inflow.to_vec();
        effect.apply(&mut exact)?;
        effect.apply(&mut guessed)?;
        for ((_, a), (_, b)) in exact.maps.iter().zip(guessed.maps.iter()) {
            self.miss = self.miss.max(self.policy.miss(a.values(), b.values()));
        }
        Ok(())
    }
}
