//! The API against the release's, by cargo-semver-checks.

use std::path::{Path, PathBuf};
use std::process::Stdio;

use crate::released::{folder_name, has_target, unpack};
use crate::shell::{Outcome, cargo, output, packages, root, run, target, text};

/// Types that have moved to another crate and are re-exported. The tool sees one crate at a time,
/// and takes them for removed. `tests/tests/moved.rs` checks what it would have checked of them.
const MOVED: [&str; 3] =
    ["platocam_config::Aperture", "platocam_config::Measurement", "platocam_config::Products"];

/// Compares the named crates, or all the release's libraries, as for a minor release.
pub fn check(crates: &[String]) -> Outcome {
    output(&mut cargo("semver-checks --version"))
        .map_err(|_| "this needs `cargo install --locked cargo-semver-checks`")?;
    let tree = unpack("released-api")?;
    // A crate that is newer than the release has nothing to be compared with.
    let mut libraries = packages(&tree)?;
    libraries.retain(|package| package["publish"].is_null() && has_target(package, "lib"));
    for name in crates {
        if !libraries.iter().any(|package| folder_name(package) == name) {
            return Err(format!("the release has no library in crates/{name}").into());
        }
    }
    libraries.retain(|it| crates.is_empty() || crates.iter().any(|name| name == folder_name(it)));
    let names: Vec<_> = libraries.iter().map(|package| text(&package["name"])).collect();
    let (released, today) =
        (describe(&tree, "released", &names)?, describe(root(), "today", &names)?);
    let mut broken = Vec::new();
    for name in names {
        let file = format!("{}.json", name.replace('-', "_"));
        if !is_compatible(&released.join(&file), &today.join(&file))? {
            broken.push(name);
        }
    }
    if broken.is_empty() {
        Ok(())
    } else {
        Err(format!("the API of {} breaks", broken.join(", ")).into())
    }
}

/// The folder of rustdoc's JSON for these packages. Left to itself, the tool would check the
/// dependencies again for each.
fn describe(workspace: &Path, label: &str, names: &[&str]) -> Outcome<PathBuf> {
    const FLAGS: &str = "-Z unstable-options --output-format=json --document-private-items \
                         --document-hidden-items --cap-lints=allow";
    let folder = target().join("semver").join(label);
    let mut doc = cargo("doc --quiet --lib --no-deps --target-dir");
    doc.arg(&folder).args(names.iter().flat_map(|name| ["--package", name]));
    run(doc.current_dir(workspace).env("RUSTC_BOOTSTRAP", "1").env("RUSTDOCFLAGS", FLAGS))?;
    Ok(folder.join("doc"))
}

fn is_compatible(released: &Path, today: &Path) -> Outcome<bool> {
    eprintln!("{}", today.display());
    let mut check = cargo("semver-checks --release-type minor --color never --baseline-rustdoc");
    let result = check
        .arg(released)
        .arg("--current-rustdoc")
        .arg(today)
        .stderr(Stdio::inherit())
        .output()?;
    let report = String::from_utf8(result.stdout)?;
    print!("{report}");
    // Each section of the report ends with its findings, one to a line.
    let sections = report.split("Failed in:\n").skip(1);
    let findings: Vec<_> =
        sections.flat_map(|it| it.lines().take_while(|line| !line.is_empty())).collect();
    let has_moved = |line: &&str| {
        MOVED.iter().any(|path| line.trim().starts_with(&format!("struct {path}, previously in")))
    };
    let have_only_moved = !findings.is_empty() && findings.iter().all(has_moved);
    if have_only_moved {
        eprintln!("Accepted: these are re-exported from another crate.");
    }
    Ok(result.status.success() || have_only_moved)
}
