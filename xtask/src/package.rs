//! The Python package: staged from the debug build for tests, and installed as its users do.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use crate::shell::{Outcome, built, command, root, run, target};

/// A folder for `PYTHONPATH`. Unlike a wheel, it needs no second build of every crate.
pub fn staged() -> Outcome<PathBuf> {
    let (folder, source) = (target().join("python/staged"), root().join("crates/python/python"));
    let _ = fs::remove_dir_all(&folder);
    let package = folder.join("platocam");
    copy_sources(&source.join("platocam"), &package)?;
    let library = built(&format!("{DLL_PREFIX}platocam_native{DLL_SUFFIX}"))?;
    fs::copy(library, package.join("_native.abi3.so"))?;
    Ok(folder)
}

fn copy_sources(from: &Path, to: &Path) -> Outcome {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let (source, name) = entry.map(|entry| (entry.path(), entry.file_name()))?;
        if source.is_file() {
            fs::copy(source, to.join(name))?;
        } else if name != "__pycache__" {
            copy_sources(&source, &to.join(name))?;
        }
    }
    Ok(())
}

/// Installs a wheel, and then the last commit by its git URL, each into a fresh environment outside
/// the checkout, where the README's example must give the command line's pixels.
pub fn install() -> Outcome {
    let scratch = tempfile::tempdir()?;
    let wheels = scratch.path().join("wheels");
    let mut build = command("python3", "-m pip wheel --no-deps ./crates/python --wheel-dir");
    run(build.arg(&wheels).env("CARGO_TARGET_DIR", target()))?;
    let wheel = fs::read_dir(&wheels)?.next().ok_or("no wheel was built")??.path();
    try_out(wheel.into(), &scratch.path().join("from-wheel"))?;
    let url = format!("git+file://{}#subdirectory=crates/python", root().display());
    try_out(url.into(), &scratch.path().join("from-git"))
}

fn try_out(requirement: OsString, folder: &Path) -> Outcome {
    run(command("python3", "-m venv").arg(folder))?;
    let python = folder.join("bin/python");
    let mut install = command(&python, "-m pip install --quiet pytest");
    run(install.arg(requirement).env("CARGO_TARGET_DIR", target()))?;
    let import = "import platocam.platosim.simulation";
    run(command(&python, "-c").arg(import).current_dir(folder).env_remove("PYTHONPATH"))?;
    run(command(&python, "-m pytest --quiet -p no:cacheprovider -k readme")
        .arg(root().join("tests/python/test_manual.py"))
        .current_dir(folder)
        .env("PLATOCAM", built("platocam")?)
        .env_remove("PYTHONPATH"))
}
