//! Every check beyond `cargo test --workspace`.

use crate::shell::{Outcome, built, cargo, command, python, reference, root, run};
use crate::{layers, manual, package};

pub fn all() -> Outcome {
    run(&mut cargo("fmt --all --check"))?;
    layers::check()?;
    run(&mut cargo("clippy --locked --workspace --all-targets --all-features -- -D warnings"))?;
    run(&mut cargo("test --workspace --features parquet --test input"))?;
    run(cargo("doc --workspace --no-deps --lib").env("RUSTDOCFLAGS", "-D warnings"))?;
    manual::check()?;
    python_checks(&[])?;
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
    let python = python("checks", &root().join("tests/python/requirements.txt"))?;
    run(&mut command(&python, "-m ruff format --check ."))?;
    run(&mut command(&python, "-m ruff check ."))?;
    run(command(&python, "-m mypy").current_dir(root().join("crates/python")))?;
    run(command(&python, "-m pytest --quiet -p no:cacheprovider tests/python")
        .args(options)
        .env("PLATOCAM", built("platocam")?)
        .env("PYTHONPATH", package::staged()?))
}
