use std::sync::Arc;

use platocam_core::{EffectError, Exposure, Series};

use crate::{
    Combined, EclipsingBinary, Flares, Granulation, Oscillations, PhaseCurve, Pulsations, Scaled,
    Signal, Spots, Transits,
};

/// A signal whose kind is known only at run time, such as one of a [`Combined`].
///
/// ```
/// use platocam_variability::{AnySignal, StarModel};
///
/// let sun = StarModel::sun().solar_like(7)?;
/// let AnySignal::Granulation(granulation) = &sun.signals()[0] else { panic!() };
/// assert_eq!(granulation.seed(), 7);
/// # Ok::<(), platocam_variability::platocam_core::ParameterError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum AnySignal {
    /// Changes of magnitude.
    Series(Series<1>),
    /// Granulation.
    Granulation(Granulation),
    /// Solar-like oscillations.
    Oscillations(Oscillations),
    /// Transits of planets.
    Transits(Transits),
    /// An eclipsing binary.
    EclipsingBinary(Box<EclipsingBinary>),
    /// Spots.
    Spots(Box<Spots>),
    /// Flares.
    Flares(Flares),
    /// Coherent pulsations.
    Pulsations(Pulsations),
    /// Another signal with another amplitude.
    Scaled(Box<Scaled<AnySignal>>),
    /// A product of signals.
    Combined(Combined),
    /// A star and its companion all around their orbit.
    PhaseCurve(Box<PhaseCurve>),
    /// Your own signal, or one that holds a closure. It cannot be stored.
    #[cfg_attr(feature = "serde", serde(skip_deserializing))]
    Opaque(OpaqueSignal),
}

/// A signal whose parameters cannot be read. It equals only its clones.
#[derive(Clone, Debug)]
pub struct OpaqueSignal {
    signal: Box<dyn Signal>,
    identity: Identity,
}

impl PartialEq for OpaqueSignal {
    fn eq(&self, other: &Self) -> bool {
        self.identity == other.identity
    }
}

/// A mark that equals only its clones, for what has no shared pointer to be compared by.
#[derive(Clone, Debug, Default)]
pub(crate) struct Identity(Arc<()>);

impl PartialEq for Identity {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl AnySignal {
    /// Wraps any signal.
    pub fn new(signal: impl Signal + 'static) -> Self {
        signal.to_any().unwrap_or_else(|| {
            Self::Opaque(OpaqueSignal { signal: Box::new(signal), identity: Identity::default() })
        })
    }

    fn inner(&self) -> &dyn Signal {
        match self {
            Self::Series(signal) => signal,
            Self::Granulation(signal) => signal,
            Self::Oscillations(signal) => signal,
            Self::Transits(signal) => signal,
            Self::EclipsingBinary(signal) => &**signal,
            Self::Spots(signal) => &**signal,
            Self::Flares(signal) => signal,
            Self::Pulsations(signal) => signal,
            Self::Scaled(signal) => &**signal,
            Self::Combined(signal) => signal,
            Self::PhaseCurve(signal) => &**signal,
            Self::Opaque(opaque) => &*opaque.signal,
        }
    }
}

impl Signal for AnySignal {
    fn mean_flux(&self, from_s: f64, to_s: f64) -> f64 {
        self.inner().mean_flux(from_s, to_s)
    }

    fn light_curve(&self, start_s: f64, cadence_s: f64, exposure_s: f64, fluxes: &mut [f64]) {
        self.inner().light_curve(start_s, cadence_s, exposure_s, fluxes);
    }

    fn require(&self, exposure: &Exposure) -> Result<(), EffectError> {
        self.inner().require(exposure)
    }

    fn to_any(&self) -> Option<AnySignal> {
        Some(self.clone())
    }
}
