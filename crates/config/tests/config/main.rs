//! Tests of the configuration, through its public interface.

mod settings;
mod variable;
