//! Every check beyond `cargo test --workspace`.

use std::path::PathBuf;

use crate::layers;
use crate::shell::{Outcome, cargo, command, python, reference, root, run, target};

pub fn all() -> Outcome {
    run(&mut cargo("fmt --all --check"))?;
    layers::check()?;
    run(&mut cargo("clippy --locked --workspace --all-targets -- -D warnings"))?;
    run(cargo("doc --workspace --no-deps --lib").env("RUSTDOCFLAGS", "-D warnings"))?;
    manual("check")?;
    python_checks()?;
    match reference() {
        Ok(_) => reference_tests(),
        Err(absent) => {
            eprintln!("Not run: the tests that need reference data ({absent}).");
            Ok(())
        }
    }
}

pub fn reference_tests() -> Outcome {
    // With `--tests`, the build is that of `cargo test --workspace`, and no doctest is tried.
    run(cargo("test --workspace --tests -- --ignored").env("PLATOCAM_REFERENCE", reference()?))
}

/// `write` makes the generated parts of the manual, and `check` fails if its text is stale.
pub fn manual(task: &str) -> Outcome {
    run(&mut command(built("examples/manual")?, task))
}

/// A program of the build that `cargo test --workspace` makes. Asking for its package alone would
/// choose other features, and so compile nearly everything again.
pub fn built(program: &str) -> Outcome<PathBuf> {
    run(&mut cargo("test --workspace --no-run --quiet"))?;
    Ok(target().join("debug").join(program))
}

fn python_checks() -> Outcome {
    let python = python("checks", &root().join("tests/python/requirements.txt"))?;
    run(&mut command(&python, "-m ruff format --check ."))?;
    run(&mut command(&python, "-m ruff check ."))?;
    let program = built("platocam")?;
    run(command(&python, "-m pytest --quiet -p no:cacheprovider tests/python")
        .env("PLATOCAM", program))
}
