//! Changes to an entry, by a row of a table or by a sweep.

use crate::yaml::{Content, Node};

pub(super) fn map(entries: Vec<(String, Node)>) -> Node {
    Node::new(Content::Map(entries))
}

/// The keys of a block; a name in its place becomes its `Preset`, and `yes` an empty block.
pub(super) fn opened<'a>(node: &'a mut Node, key: &str) -> Option<&'a mut Vec<(String, Node)>> {
    if node.as_text().is_some() && ["Star", "Planets"].contains(&key) {
        *node = map(vec![("Preset".to_owned(), node.clone())]);
    } else if node.as_switch() == Some(true) && is_switchable(key) {
        *node = map(Vec::new());
    }
    match &mut node.content {
        Content::Map(entries) => Some(entries),
        _ => None,
    }
}

/// Whether `key` takes `yes` as well as a block.
fn is_switchable(key: &str) -> bool {
    ["PhaseCurve", "Oscillations"].contains(&key)
}

/// Replaces the value of `key`. Switching on what has a block keeps the block.
fn assign(node: &mut Node, key: &str, value: Node) {
    if !(is_switchable(key) && node.as_map().is_some() && value.as_switch() == Some(true)) {
        *node = value;
    }
}

/// Lays `value` over the `node` at `key`: blocks join, and anything else is replaced.
pub(super) fn overlay(node: &mut Node, key: &str, value: Node) {
    let Content::Map(changes) = value.content else { return assign(node, key, value) };
    let Some(entries) = opened(node, key) else { return *node = map(changes) };
    for (name, value) in changes {
        match entries.iter_mut().find(|entry| entry.0 == name) {
            Some((_, known)) => overlay(known, &name, value),
            None => entries.push((name, value)),
        }
    }
}

/// Sets what is at `path` below the `node` at `key`, or takes it out if `value` is `None`. In a list
/// a number picks an item, and a name goes into each. Returns whether the path leads anywhere.
pub(super) fn set(node: &mut Node, key: &str, path: &[String], value: Option<&Node>) -> bool {
    let Some((step, rest)) = path.split_first() else {
        value.into_iter().for_each(|value| assign(node, key, value.clone()));
        return value.is_some();
    };
    match (&mut node.content, step.parse::<usize>()) {
        (Content::List(items), Ok(place)) if (1..=items.len()).contains(&place) => {
            if rest.is_empty() && value.is_none() {
                items.remove(place - 1);
                return true;
            }
            set(&mut items[place - 1], key, rest, value)
        }
        (Content::List(items), Err(_)) => {
            items.iter_mut().fold(false, |any, item| any | set(item, key, path, value))
        }
        // A lone value is a list of one.
        (_, Ok(place)) => place == 1 && set(node, key, rest, value),
        _ => {
            let Some(entries) = opened(node, key) else { return false };
            match (entries.iter().position(|entry| entry.0 == *step), rest, value) {
                (Some(place), [], None) => drop(entries.remove(place)),
                (Some(place), ..) => return set(&mut entries[place].1, step, rest, value),
                (None, [], _) => entries.extend(value.map(|value| (step.clone(), value.clone()))),
                (None, ..) => return false,
            }
            true
        }
    }
}

pub(super) fn remove(node: &mut Node, key: &str) -> Option<Node> {
    let Content::Map(entries) = &mut node.content else { return None };
    Some(entries.remove(entries.iter().position(|entry| entry.0 == key)?).1)
}

/// Whether any block within `node` has one of `keys`.
pub(super) fn has_any(node: &Node, keys: &[&str]) -> bool {
    let has = |(key, value): &(String, Node)| keys.contains(&key.as_str()) || has_any(value, keys);
    node.as_map().unwrap_or_default().iter().any(has)
        || node.as_list().unwrap_or_default().iter().any(|item| has_any(item, keys))
}

/// Calls `change` with the value of each key `File`.
pub(super) fn each_file<E>(
    node: &mut Node,
    change: &impl Fn(&mut Node) -> Result<(), E>,
) -> Result<(), E> {
    let Content::Map(entries) = &mut node.content else { return Ok(()) };
    let visit = |(key, value): &mut (String, Node)| match key.as_str() {
        "File" => change(value),
        _ => each_file(value, change),
    };
    entries.iter_mut().try_for_each(visit)
}
