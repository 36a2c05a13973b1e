//! Flags in words.

use std::fmt::Display;

use platocam_photometry::{FlagCounts, Flags};

/// Those that say something of a star, and not just of a moment that every light curve has.
const NOTABLE: [Flags; 5] = [
    Flags::UNRELIABLE,
    Flags::SATURATED,
    Flags::BAD_PIXEL,
    Flags::MASK_FOR_FIT,
    Flags::CONTAMINATED,
];
const MOST_NOTICES: usize = 10;

/// A notice for each of the `stars` whose flags deserve one, the least reliable first. Beyond ten,
/// the last says that the rest are in the `place` where all flags are kept.
pub fn flag_notices<'a>(
    stars: impl IntoIterator<Item = (impl Display, &'a FlagCounts)>,
    place: &str,
) -> Vec<String> {
    let is_notable = |counts: &FlagCounts| NOTABLE.iter().any(|&flags| counts.any().has_any(flags));
    let mut stars: Vec<_> = stars.into_iter().filter(|(_, counts)| is_notable(counts)).collect();
    stars.sort_by(|a, b| b.1.unreliable_share().total_cmp(&a.1.unreliable_share()));
    let notice = |(star, counts): &(_, &FlagCounts)| {
        let verdict =
            if counts.unreliable_share() > 0.0 { " has points that are NOT RELIABLE" } else { "" };
        format!("star {star}{verdict}: {counts}")
    };
    let mut notices: Vec<_> = stars.iter().take(MOST_NOTICES).map(notice).collect();
    if stars.len() > MOST_NOTICES {
        let rest = &stars[MOST_NOTICES..];
        let unreliable = rest.iter().filter(|(_, counts)| counts.unreliable_share() > 0.0).count();
        notices.push(format!(
            "{} more stars have flags, {unreliable} of them with points that are not reliable: see {place}",
            rest.len()
        ));
    }
    notices
}
