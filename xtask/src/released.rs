//! What was written against the release must work with today's crates.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::ci;
use crate::shell::{Outcome, cargo, command, list, output, packages, root, run, target, text};

const RELEASE: &str = "72b4975";

/// Compiles the release's examples and integration tests, and runs its Python examples.
pub fn check() -> Outcome {
    let tree = unpack("released")?;
    point_at_today(&tree)?;
    // One target folder serves both trees, and saves building the dependencies again. Cargo keeps
    // them apart, since it knows today's crates here by their absolute paths.
    let mut check = cargo("check --workspace --tests --examples --keep-going --target-dir");
    // The command's tests name its binary, which `cargo check` does not need.
    run(check.arg(target()).current_dir(&tree).env("CARGO_BIN_EXE_platocam", "platocam"))?;
    run(ci::pytest()?.arg("tests/python/test_manual.py").current_dir(&tree))
}

/// The release's files, in the folder `name` under `target`.
pub fn unpack(name: &str) -> Outcome<PathBuf> {
    output(&mut command("git", &format!("cat-file -e {RELEASE}^{{commit}}"))).map_err(|_| {
        format!(
            "the released commit {RELEASE} is not in this checkout; \
             if it is a shallow clone, run `git fetch --unshallow`"
        )
    })?;
    let tree = target().join(name);
    let _ = fs::remove_dir_all(&tree);
    fs::create_dir_all(&tree)?;
    run(command("git", "archive --output").arg(tree.join("release.tar")).arg(RELEASE))?;
    run(command("tar", "-xf release.tar").current_dir(&tree))?;
    Ok(tree)
}

/// Replaces the manifests in `tree`, so that each package with tests is a user of today's crates.
fn point_at_today(tree: &Path) -> Outcome {
    let mut members = Vec::new();
    for package in packages(tree)?.iter().filter(|package| has_target(package, "test")) {
        fs::write(text(&package["manifest_path"]), manifest(package))?;
        members.push(folder(package).to_owned());
    }
    // Today's profiles and versions, so that the dependencies are those that are built already.
    let today = fs::read_to_string(root().join("Cargo.toml"))?;
    let profiles = today.find("[profile.").map_or("", |start| &today[start..]);
    let workspace = format!("[workspace]\nresolver = \"3\"\nmembers = {members:?}\n{profiles}");
    fs::write(tree.join("Cargo.toml"), workspace)?;
    fs::copy(root().join("Cargo.lock"), tree.join("Cargo.lock"))?;
    Ok(())
}

fn manifest(package: &Value) -> String {
    let (name, edition) = (text(&package["name"]), &package["edition"]);
    // The library of `tests` holds its helpers. Any other is the old code, which must stay unused.
    let has_helpers = name == "platocam-tests";
    let own_name = if has_helpers { name.to_owned() } else { format!("released-{name}") };
    let mut manifest = format!(
        "[package]\nname = {own_name:?}\nedition = {edition}\n\
         autolib = {has_helpers}\nautobins = false\n\
         [lints.rust]\nwarnings = \"allow\"\n[dependencies]\n"
    );
    if !has_helpers && has_target(package, "lib") {
        manifest += &todays_crate(name, folder(package));
    }
    for dependency in list(&package["dependencies"]).iter().filter(|it| it["optional"] == false) {
        let name = text(&dependency["name"]);
        manifest += &match dependency["path"].as_str() {
            Some(path) => todays_crate(name, Path::new(path)),
            None => format!(
                "{name} = {{ version = {}, default-features = {}, features = {} }}\n",
                dependency["req"], dependency["uses_default_features"], dependency["features"]
            ),
        };
    }
    manifest
}

/// A dependency on the crate that the release has in `old_folder`.
fn todays_crate(name: &str, old_folder: &Path) -> String {
    let path = root().join("crates").join(old_folder.file_name().unwrap_or_default());
    format!("{name} = {{ path = {path:?} }}\n")
}

pub fn has_target(package: &Value, kind: &str) -> bool {
    list(&package["targets"]).iter().any(|target| target["kind"][0] == kind)
}

fn folder(package: &Value) -> &Path {
    Path::new(text(&package["manifest_path"])).parent().expect("a manifest lies in a folder")
}

pub fn folder_name(package: &Value) -> &str {
    folder(package).file_name().and_then(|name| name.to_str()).unwrap_or_default()
}
