//! The key that an unknown one was probably meant to be.

use std::fmt::{self, Display};

use strsim::osa_distance;

pub struct Suggestion<'a> {
    pub path: &'a str,
    /// It is in the same block and so close in spelling that the unknown key must be a slip.
    pub is_slip: bool,
}

impl Display for Suggestion<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "did you mean {}?", self.path)
    }
}

fn split(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or(("", path))
}

/// The likeliest of the `known` names or paths, if any is near. Of equals it is the first.
pub fn nearest<'a>(
    unknown: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<Suggestion<'a>> {
    let unknown: String = unknown.to_lowercase().chars().take(256).collect();
    let (block, name) = split(&unknown);
    let ranked = known.into_iter().filter_map(|path| {
        let lower = path.to_ascii_lowercase();
        let (known_block, known_name) = split(&lower);
        let edits = osa_distance(name, known_name);
        let is_sibling = known_block == block;
        let is_slip = is_sibling && edits <= (known_name.len() / 4).min(2);
        let is_close = edits <= name.len().max(known_name.len()) / 3;
        let overlaps = name.len().min(known_name.len()) > 2
            && (known_name.contains(name) || name.contains(known_name));
        let rank = match () {
            () if is_slip => 0,
            () if edits == 0 => 1,
            () if is_sibling && (is_close || overlaps) => 2,
            () if is_close => 3,
            () => return None,
        };
        // A key without a block says nothing of its own, so the order of `known` decides.
        let block_edits = if block.is_empty() { 0 } else { osa_distance(block, known_block) };
        Some(((rank, edits, block_edits), Suggestion { path, is_slip }))
    });
    ranked.min_by_key(|(rank, _)| *rank).map(|(_, suggestion)| suggestion)
}
