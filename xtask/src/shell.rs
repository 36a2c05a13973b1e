//! Running cargo and Python from the root of the workspace.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use serde_json::Value;

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

pub fn target() -> PathBuf {
    root().join(env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()))
}

/// The folder of reference data, which is not part of the project.
pub fn reference() -> Outcome<PathBuf> {
    let folder = env::var_os("PLATOCAM_REFERENCE").map_or(root().join("../shared"), PathBuf::from);
    folder.canonicalize().map_err(|_| {
        format!("no reference data at {}; PLATOCAM_REFERENCE names its folder", folder.display())
            .into()
    })
}

/// `program` with the words of `arguments`.
pub fn command(program: impl AsRef<OsStr>, arguments: &str) -> Command {
    let mut command = Command::new(program);
    command.args(arguments.split_whitespace()).current_dir(root());
    // Build scripts that watch what `cargo run` sets for xtask would make cargo rebuild their crates.
    let is_ours =
        |name: &str| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_");
    for (name, _) in env::vars_os().filter(|(name, _)| name.to_str().is_some_and(is_ours)) {
        command.env_remove(name);
    }
    command
}

pub fn cargo(arguments: &str) -> Command {
    command(env::var_os("CARGO").unwrap_or("cargo".into()), arguments)
}

pub fn run(command: &mut Command) -> Outcome {
    output(command.stdout(Stdio::inherit())).map(drop)
}

/// What the command prints to standard output.
pub fn output(command: &mut Command) -> Outcome<String> {
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    let line = words.map(OsStr::to_string_lossy).collect::<Vec<_>>().join(" ");
    eprintln!("$ {line}");
    let output =
        command.stderr(Stdio::inherit()).output().map_err(|error| format!("`{line}`: {error}"))?;
    if !output.status.success() {
        return Err(format!("`{line}` failed ({})", output.status).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

/// What cargo knows of each package in the workspace at `folder`.
pub fn packages(folder: &Path) -> Outcome<Vec<Value>> {
    let json = output(cargo("metadata --format-version 1 --no-deps").current_dir(folder))?;
    Ok(list(&serde_json::from_str::<Value>(&json)?["packages"]).to_vec())
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// A product of the build that `cargo test --workspace` makes. Asking for its package alone would
/// choose other features, and so compile nearly everything again.
pub fn built(product: &str) -> Outcome<PathBuf> {
    run(&mut cargo("build --workspace --lib --bins --tests --examples --quiet"))?;
    Ok(target().join("debug").join(product))
}

/// The interpreter of the environment `name`, which has the packages of `requirements`.
pub fn python(name: &str, requirements: &Path) -> Outcome<PathBuf> {
    if let Some(python) = env::var_os("PLATOCAM_PYTHON") {
        return Ok(python.into());
    }
    let folder = target().join("python").join(name);
    let python = folder.join(if cfg!(windows) { "Scripts/python" } else { "bin/python" });
    let (installed, wanted) = (folder.join("requirements.txt"), fs::read(requirements)?);
    if fs::read(&installed).ok().as_ref() != Some(&wanted) {
        run(command("python3", "-m venv").arg(&folder))?;
        run(
            command(&python, "-m pip install --quiet --no-compile --requirement").arg(requirements)
        )?;
        fs::write(installed, wanted)?;
    }
    Ok(python)
}
