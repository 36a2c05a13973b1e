//! The 32-bit numbers by which PlatoSim's layout knows stars.

use platocam_core::{Star, StarId};

/// The identifier, if PlatoSim's layout can hold it.
fn own_number(star: &Star) -> Option<u32> {
    match star.id() {
        StarId::Number(number) => u32::try_from(*number).ok(),
        _ => None,
    }
}

/// Whether `number` is not the star's identifier.
pub(super) fn is_stand_in(star: &Star, number: u32) -> bool {
    own_number(star) != Some(number)
}

/// A different number for each star: its identifier if that fits and no earlier star has it, or
/// else the lowest number from 1 that is still free.
pub(super) fn star_numbers(catalogue: &[Star]) -> Vec<u32> {
    let mut owners: Vec<(u32, usize)> = (catalogue.iter().enumerate())
        .filter_map(|(index, star)| Some((own_number(star)?, index)))
        .collect();
    owners.sort_unstable();
    owners.dedup_by_key(|owner| owner.0);

    let mut numbers = vec![None; catalogue.len()];
    for &(number, index) in &owners {
        numbers[index] = Some(number);
    }
    let mut taken = owners.iter().map(|owner| owner.0).filter(|&number| number > 0).peekable();
    let mut free = (1..=u32::MAX).filter(|number| taken.next_if_eq(number).is_none());
    numbers.into_iter().map_while(|number| number.or_else(|| free.next())).collect()
}
