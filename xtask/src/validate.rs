//! Each effect against outside programs.

use crate::package;
use crate::shell::{Outcome, command, python, root, run};

/// Without any `effects`, checks all and writes `docs/validation.md`.
pub fn validate(effects: &[String]) -> Outcome {
    let python = python("validation", &root().join("tests/validation/requirements.txt"))?;
    run(command(python, "-B tests/validation").args(effects).env("PYTHONPATH", package::staged()?))
}
