//! Tests of the configuration, through its public interface.

mod item;
mod settings;
mod variability_list;
mod variable;
