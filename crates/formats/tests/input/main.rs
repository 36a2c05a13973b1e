//! The readers, on files as users bring them.

mod reference;
