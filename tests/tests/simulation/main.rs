//! Whole simulations, each made from a configuration as a user would write it.

mod bad_pixels;
mod campaign;
mod charge;
mod check_values;
mod colour;
mod faint_stars;
mod inputs;
mod keys;
mod light_curves_only;
mod noise;
mod pointing;
mod published;
mod series;
mod splits;
mod stepping;
mod surveys;
mod time;
mod windows;
