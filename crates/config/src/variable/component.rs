//! An entry taken apart, as a record of what was injected.

use platocam::throughput::CameraKind;
use platocam::units::DAY_S;
use platocam::variability::{AnySignal, StarModel};

use super::{Companion, Part, VariableStar};
use crate::Node;
use crate::yaml::Content;

/// The keys of an entry that hold its [components](VariableStar::COMPONENTS).
const KEYS: [&str; 8] =
    ["Granulation", "Oscillations", "Planets", "Binary", "Spots", "Flares", "Pulsations", "File"];

/// One planet, binary or other component of a [`VariableStar`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Component {
    /// `planet`, or another of [`VariableStar::COMPONENTS`].
    pub name: &'static str,
    /// A planet's place in its list, from 1; else 1.
    pub number: usize,
    /// The keys of the entry that bear on it.
    pub parameters: Node,
    /// The entry's `Star`.
    pub star: Option<StarModel>,
    /// The planet, or the binary's secondary.
    pub companion: Option<Companion>,
    /// Of the orbit, of the spots' rotation, or of the strongest pulsation.
    pub period_s: Option<f64>,
    /// The star with no other component.
    pub alone: VariableStar,
}

impl Component {
    /// The factor of `Amplitudes` on it in the passband of `camera`.
    pub fn amplitude_factor(&self, camera: CameraKind) -> f64 {
        self.alone.amplitudes.factor(camera, self.alone.parts[0].0).unwrap_or(1.0)
    }
}

impl VariableStar {
    /// Each planet, and each other component.
    pub fn components(&self) -> Vec<Component> {
        let mut all = Vec::new();
        for (name, part) in &self.parts {
            let Part::Orbiting(companions, _) = part else {
                all.push(self.component(name, 1, part.clone()));
                continue;
            };
            for (companion, number) in companions.iter().zip(1..) {
                let alone = Part::Orbiting(vec![companion.clone()], companion.signal());
                all.push(self.component(name, number, alone));
            }
        }
        all
    }

    fn component(&self, name: &'static str, number: usize, part: Part) -> Component {
        let (companion, period_s) = match &part {
            Part::Orbiting(all, _) => (Some(all[0].clone()), Some(all[0].orbit().period_s())),
            Part::Spots(spots) => (None, Some(spots.period_s())),
            Part::Exact(signal) => (None, signal.signals().iter().find_map(strongest_period_s)),
            _ => (None, None),
        };
        Component {
            name: if name == "transit" { "planet" } else { name },
            number,
            parameters: self.parameters_of(name, number),
            star: self.star,
            companion,
            period_s,
            alone: Self { parts: vec![(name, part)], ..self.clone() },
        }
    }

    fn parameters_of(&self, name: &str, number: usize) -> Node {
        let own_key = Self::COMPONENTS.iter().position(|it| *it == name).map(|place| KEYS[place]);
        let kept = |(key, value): &(String, Node)| match value.as_list() {
            _ if key == "ID" || KEYS.contains(&key.as_str()) && Some(key.as_str()) != own_key => {
                None
            }
            Some(planets) if key == "Planets" => Some((key.clone(), planets[number - 1].clone())),
            _ => Some((key.clone(), value.clone())),
        };
        let keys = self.entry.as_map().unwrap_or_default().iter();
        Node::new(Content::Map(keys.filter_map(kept).collect()))
    }
}

fn strongest_period_s(signal: &AnySignal) -> Option<f64> {
    let AnySignal::Pulsations(pulsations) = signal else { return None };
    let strongest = pulsations.modes().iter().max_by(|a, b| a[1].total_cmp(&b[1]))?;
    Some(DAY_S / strongest[0])
}
