//! Values that are drawn from a distribution, such as `{Uniform: [1, 4]}`.

use platocam_kernels::{Key, KeyedRng};

use super::mix;
use crate::Item;
use crate::variable::Outcome;
use crate::yaml::write::Number;
use crate::yaml::{Content, Node};

pub(super) const DISTRIBUTIONS: [&str; 6] =
    ["Uniform", "LogUniform", "Normal", "LogNormal", "Rayleigh", "Choice"];
/// A bounded distribution is drawn from so often before it is given up.
const PATIENCE: usize = 100_000;

/// The name and the parameters of the distribution at `item`, if it is one.
fn distribution<'a>(item: &Item<'a>) -> Option<(&'a str, Item<'a>)> {
    let [(name, _)] = item.value().as_map()? else { return None };
    // There `Normal` names the cameras.
    let is_band = item.path() == "Amplitudes" && name == "Normal";
    (DISTRIBUTIONS.contains(&name.as_str()) && !is_band).then_some((name, item.given(name)?))
}

/// Whether anything at `item` is drawn.
pub(super) fn is_random(item: &Item) -> bool {
    distribution(item).is_some()
        || match &item.value().content {
            Content::List(_) => item.items().iter().any(is_random),
            Content::Map(_) => item.entries().unwrap_or_default().iter().any(|it| is_random(&it.1)),
            _ => false,
        }
}

/// `item` with a value in the place of each distribution; `None` if a `Choice` has left it out.
///
/// A draw depends on `key` and its own path alone, so the other keys of an entry do not change it.
pub(super) fn drawn(item: &Item, key: Key) -> Outcome<Option<Node>> {
    let content = match (distribution(item), &item.value().content) {
        (Some(("Choice", choices)), _) => {
            let is_filled =
                |node: &Node| node.as_list().filter(|it| !it.is_empty()).map(<[_]>::len);
            let count = choices.read_required("a list of values", is_filled)?;
            let place = (rng(&choices, key).uniform() * count as f64) as usize;
            let chosen = &choices.items()[place.min(count - 1)];
            return if chosen.value().is_null() { Ok(None) } else { drawn(chosen, key) };
        }
        (Some((name, parameters)), _) => {
            Content::Scalar(Number(number(name, &parameters, rng(item, key))?).to_string())
        }
        (None, Content::List(items)) => {
            let kept = item.items().into_iter().filter_map(|it| drawn(&it, key).transpose());
            match kept.collect::<Outcome<Vec<_>>>()? {
                kept if kept.is_empty() && !items.is_empty() => return Ok(None),
                kept => Content::List(kept),
            }
        }
        (None, Content::Map(_)) => {
            let mut kept = Vec::new();
            for (name, inner) in item.entries()? {
                kept.extend(drawn(&inner, key)?.map(|value| (name.to_owned(), value)));
            }
            Content::Map(kept)
        }
        (None, plain) => plain.clone(),
    };
    Ok(Some(Node { content, line: item.value().line }))
}

fn rng(item: &Item, key: Key) -> KeyedRng {
    mix(key, item.path()).rng()
}

fn number(name: &str, parameters: &Item, mut rng: KeyedRng) -> Outcome<f64> {
    match name {
        "Uniform" => match parameters.numbers(["least", "most"])? {
            [least, most] if least <= most => Ok(least + rng.uniform() * (most - least)),
            _ => Err(parameters.error("must be [least, most], in this order")),
        },
        "LogUniform" => match parameters.numbers(["least", "most"])? {
            [least, most] if 0.0 < least && least <= most => {
                Ok((least * libm::pow(most / least, rng.uniform())).min(most))
            }
            _ => Err(parameters.error("must be [least, most], in this order and above 0")),
        },
        "Normal" => {
            bounded(parameters, &["mean", "σ"], 1, |given| given[0] + given[1] * rng.normal())
        }
        "LogNormal" => bounded(parameters, &["median", "σ of ln"], 0, |given| {
            given[0] * libm::exp(given[1] * rng.normal())
        }),
        _ => bounded(parameters, &["σ"], 0, |given| {
            given[0] * (-2.0 * libm::log(1.0 - rng.uniform())).sqrt()
        }),
    }
}

/// Draws until the value is within the two bounds that may follow the parameters of these `names`.
/// All but the first `signed` of those must be at least 0.
fn bounded(
    parameters: &Item,
    names: &[&str],
    signed: usize,
    mut draw: impl FnMut(&[f64]) -> f64,
) -> Outcome<f64> {
    let given =
        parameters.items().iter().map(Item::required_number).collect::<Outcome<Vec<_>>>()?;
    let bounds = match given.get(names.len()..) {
        Some([]) => f64::MIN..=f64::MAX,
        Some(&[least, most]) => least..=most,
        _ => {
            let names = names.join(", ");
            return Err(parameters.must_be(format!("[{names}] or [{names}, least, most]")));
        }
    };
    if let Some(place) = (signed..names.len()).find(|&place| given[place] < 0.0) {
        let (name, value) = (names[place], given[place]);
        return Err(parameters.error(format!("{name} must be at least 0, got {value}")));
    }
    let within = (0..PATIENCE).map(|_| draw(&given)).find(|value| bounds.contains(value));
    within.ok_or_else(|| parameters.error("the distribution has next to nothing within its bounds"))
}
