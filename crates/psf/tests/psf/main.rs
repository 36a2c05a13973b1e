//! The PSFs against closed forms, brute-force integrals and their own references.

mod analytic;
mod backdrop;
mod crowd;
mod fast;
mod gaussian;
mod mapped;
mod optics;
mod parameters;
mod tools;
