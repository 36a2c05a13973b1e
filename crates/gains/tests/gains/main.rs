//! The readout chain against values worked by hand.

mod digitiser;
mod overshoot;
mod read_noise;
