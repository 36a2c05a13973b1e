//! Ghosts against their closed forms.

mod discs;
mod sources;
