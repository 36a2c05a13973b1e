//! Each effect against outside programs.

use crate::package;
use crate::shell::{Outcome, cargo, command, python, root, run};

/// Without any `effects`, checks all and writes `docs/validation.md`.
///
/// `closure` alone injects a signal into campaigns instead, and measures it again.
pub fn validate(effects: &[String]) -> Outcome {
    if effects == ["closure"] {
        return run(&mut cargo("run --release --package platocam-tests --example closure"));
    }
    let python = python("validation", &root().join("tests/validation/requirements.txt"))?;
    run(command(python, "-B tests/validation").args(effects).env("PYTHONPATH", package::staged()?))
}
