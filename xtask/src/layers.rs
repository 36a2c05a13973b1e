//! The layers of `docs/architecture.md`, checked against what cargo knows.

use serde_json::Value;

use crate::shell::{Outcome, cargo, output};

const EFFECTS: u8 = 3;

/// A crate depends only on crates of a lower layer. A crate that is not named here is an effect.
fn layer(name: &str) -> u8 {
    match name.strip_prefix("platocam-").unwrap_or(name) {
        "core" => 0,
        "kernels" => 1,
        "testkit" => 2,
        "platocam" | "photometry" | "formats" => 4,
        "config" | "plot" => 5,
        "mission" | "network" => 6,
        "cli" | "python" => 7,
        "tests" => 8,
        _ => EFFECTS,
    }
}

pub fn is_effect(name: &str) -> bool {
    layer(name) == EFFECTS
}

pub fn check() -> Outcome {
    let metadata: Value =
        serde_json::from_str(&output(&mut cargo("metadata --format-version 1 --no-deps"))?)?;
    let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let name = |value: &Value| value["name"].as_str().unwrap_or_default().to_owned();
    for package in list(&metadata["packages"]) {
        for dependency in list(&package["dependencies"]) {
            let (user, used) = (name(&package), name(&dependency));
            let is_for_tests = used == "platocam-testkit" && dependency["kind"] == "dev";
            if used.starts_with("platocam") && !is_for_tests && layer(&used) >= layer(&user) {
                return Err(
                    format!("{user} depends on {used}, which is not in a lower layer").into()
                );
            }
        }
    }
    Ok(())
}
