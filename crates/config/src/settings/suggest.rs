//! The key that an unknown one was probably meant to be.

use strsim::osa_distance;

use super::table::TABLE;

pub struct Suggestion {
    pub path: &'static str,
    /// It is in the same block and so close in spelling that the unknown key must be a slip.
    pub is_slip: bool,
}

fn split(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or(("", path))
}

pub fn nearest(unknown: &str) -> Option<Suggestion> {
    let unknown: String = unknown.to_lowercase().chars().take(256).collect();
    let (block, name) = split(&unknown);
    let known = TABLE.specs.iter().map(|spec| spec.path).chain(TABLE.blocks.iter().copied());
    let ranked = known.filter_map(|path| {
        let lower = path.to_ascii_lowercase();
        let (known_block, known_name) = split(&lower);
        let edits = osa_distance(name, known_name);
        let is_sibling = known_block == block;
        let is_slip = is_sibling && edits <= (known_name.len() / 4).min(2);
        let is_close = edits <= name.len().max(known_name.len()) / 3;
        let overlaps = name.len() > 2 && (known_name.contains(name) || name.contains(known_name));
        let rank = match () {
            () if is_slip => 0,
            () if edits == 0 => 1,
            () if is_sibling && (is_close || overlaps) => 2,
            () if is_close => 3,
            () => return None,
        };
        // A key without a block says nothing of its own, and PlatoSim's keys come first.
        let block_edits = if block.is_empty() { 0 } else { osa_distance(block, known_block) };
        Some(((rank, edits, block_edits), Suggestion { path, is_slip }))
    });
    ranked.min_by_key(|(rank, _)| *rank).map(|(_, suggestion)| suggestion)
}
