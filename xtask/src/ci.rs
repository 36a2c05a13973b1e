//! Every check beyond `cargo test --workspace`.

use std::path::PathBuf;
use std::process::Command;

use crate::shell::{Outcome, built, cargo, command, python, reference, root, run};
use crate::{layers, manual, package, released};

pub fn all() -> Outcome {
    run(&mut cargo("fmt --all --check"))?;
    layers::check()?;
    run(&mut cargo("clippy --locked --workspace --all-targets --all-features -- -D warnings"))?;
    run(&mut cargo("test --workspace --features parquet --test input"))?;
    let bare = "--package platocam-formats --no-default-features";
    run(&mut cargo(&format!("clippy {bare} --all-targets -- -D warnings")))?;
    run(&mut cargo(&format!("test {bare} --test input")))?;
    run(cargo("doc --workspace --no-deps --lib").env("RUSTDOCFLAGS", "-D warnings"))?;
    manual::check()?;
    python_checks(&[])?;
    released::check()?;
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
    let mut tests = cargo("test --workspace --tests -- --ignored --skip whole_quarter");
    run(tests.env("PLATOCAM_REFERENCE", reference()?))
}

/// `options` go to pytest.
pub fn python_checks(options: &[String]) -> Outcome {
    let python = interpreter()?;
    run(&mut command(&python, "-m ruff format --check ."))?;
    run(&mut command(&python, "-m ruff check ."))?;
    run(command(&python, "-m mypy").current_dir(root().join("crates/python")))?;
    run(pytest()?.arg("tests/python").args(options))
}

/// pytest, with today's command and package.
pub fn pytest() -> Outcome<Command> {
    let mut pytest = command(interpreter()?, "-m pytest --quiet -p no:cacheprovider");
    pytest.env("PLATOCAM", built("platocam")?).env("PYTHONPATH", package::staged()?);
    Ok(pytest)
}

fn interpreter() -> Outcome<PathBuf> {
    python("checks", &root().join("tests/python/requirements.txt"))
}
