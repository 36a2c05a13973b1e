//! The studies in `docs/studies`: each a campaign, `NAME.yaml`, and the script that judges it, `NAME.py`.

use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::shell::{Outcome, cargo, command, python, reference, root, run, target};

/// Runs `docs/studies/NAME.yaml`, or goes on with it, unless `results` names a finished campaign.
pub fn run_study(name: &str, results: Option<&String>) -> Outcome {
    let studies = root().join("docs/studies");
    let names = names_in(&studies)?;
    if !names.iter().any(|known| known == name) {
        return Err(format!("there is no study `{name}`; there are {}", names.join(", ")).into());
    }
    let table = (name == "noise").then(reference).transpose()?;
    // A study that needs more than the common packages has an environment of its own.
    let python = match studies.join(format!("{name}.requirements.txt")) {
        own if own.is_file() => python(&format!("study-{name}"), &own)?,
        _ => python("studies", &studies.join("requirements.txt"))?,
    };
    let results = match results {
        Some(folder) => std::path::absolute(Path::new(folder))?,
        None => {
            simulate(&studies.join(format!("{name}.yaml")), target().join("studies").join(name))?
        }
    };
    let table = table.map(|folder| folder.join("data/plato_nsr_psls.txt"));
    run(command(python, "").arg(studies.join(format!("{name}.py"))).arg(results).args(table))
}

fn names_in(studies: &Path) -> Outcome<Vec<String>> {
    let mut names = Vec::new();
    for file in fs::read_dir(studies)? {
        let file = file?.file_name().to_string_lossy().into_owned();
        let has_script = |name: &&str| studies.join(format!("{name}.py")).is_file();
        names.extend(file.strip_suffix(".yaml").filter(has_script).map(str::to_owned));
    }
    names.sort();
    Ok(names)
}

fn simulate(file: &Path, results: PathBuf) -> Outcome<PathBuf> {
    let mut campaign = match env::var_os("PLATOCAM_PROGRAM") {
        Some(program) => command(std::path::absolute(program)?, "campaign"),
        None => cargo("run --release --package platocam-cli -- campaign"),
    };
    run(campaign.arg(file).arg("-o").arg(&results))?;
    Ok(results)
}
