//! The paper's two studies, each with the script that judges its results.

use std::path::{Path, PathBuf};

use crate::shell::{Outcome, cargo, command, python, reference, root, run, target};

/// Runs `docs/studies/NAME.yaml`, or goes on with it, unless `results` names a finished campaign.
pub fn run_study(name: &str, results: Option<&String>) -> Outcome {
    let studies = root().join("docs/studies");
    if !["noise", "earth"].contains(&name) {
        return Err(format!("there is no study `{name}`; there are `noise` and `earth`").into());
    }
    let table = (name == "noise").then(reference).transpose()?;
    let python = python("studies", &studies.join("requirements.txt"))?;
    let results = match results {
        Some(folder) => std::path::absolute(Path::new(folder))?,
        None => {
            simulate(&studies.join(format!("{name}.yaml")), target().join("studies").join(name))?
        }
    };
    let table = table.map(|folder| folder.join("data/plato_nsr_psls.txt"));
    run(command(python, "").arg(studies.join(format!("{name}.py"))).arg(results).args(table))
}

fn simulate(file: &Path, results: PathBuf) -> Outcome<PathBuf> {
    run(cargo("run --release --package platocam-cli -- campaign")
        .arg(file)
        .arg("-o")
        .arg(&results))?;
    Ok(results)
}
