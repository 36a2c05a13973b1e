//! The block `Amplitudes` of an entry: how strong its components are in each passband.

use platocam::throughput::CameraKind;

use super::{Outcome, schema};
use crate::Item;

const BANDS: [(&str, CameraKind); 3] =
    [("Normal", CameraKind::Normal), ("Blue", CameraKind::FastBlue), ("Red", CameraKind::FastRed)];

/// The factors that are given, each for a camera and a component.
#[derive(Clone, Debug, Default)]
pub(super) struct Amplitudes(Vec<(CameraKind, &'static str, f64)>);

impl Amplitudes {
    /// `components` are those that the entry has.
    pub fn read(block: &Item, components: &[&'static str]) -> Outcome<Self> {
        schema::AMPLITUDES.check(block)?;
        let factor = |item: &Item| {
            let in_range = |factor: &f64| (0.0..=1000.0).contains(factor);
            item.read_required("a factor from 0 to 1000", |node| node.as_number().filter(in_range))
        };
        let mut factors = Vec::new();
        for (name, camera) in BANDS {
            let Some(band) = block.given(name) else { continue };
            let has_own_factors = band.value().as_map().is_some();
            if has_own_factors {
                band.allow_only(components, |_| None)?;
            }
            for &component in components {
                let item = if has_own_factors { band.given(component) } else { Some(band.clone()) };
                if let Some(item) = item {
                    factors.push((camera, component, factor(&item)?));
                }
            }
        }
        Ok(Self(factors))
    }

    pub fn factor(&self, camera: CameraKind, component: &str) -> Option<f64> {
        self.0.iter().find(|given| (given.0, given.1) == (camera, component)).map(|given| given.2)
    }
}
