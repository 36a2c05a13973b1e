//! Whole simulations, each made from a configuration as a user would write it.

mod check_values;
mod noise;
mod splits;
