//! Chores of the workspace: `cargo xtask` lists them.

mod bench;
mod ci;
mod layers;
mod manual;
mod package;
mod released;
mod semver;
mod shell;
mod slurm;
mod standalone;
mod study;
mod validate;

use std::process::ExitCode;

const USAGE: &str = "\
usage: cargo xtask TASK

  ci                   formatting, lints, docs, layers, features, the manual's code, `python`, `released`, `reference`
  python [OPTION]...   ruff, mypy and pytest, which gets the options
  released             the release's examples and tests against today's crates and Python package
  semver [CRATE]...    the libraries' API against the release's; needs cargo-semver-checks
  wheel                the Python package from a wheel and from its git URL, in fresh environments
  validate [EFFECT]... each effect against outside programs; all of them make docs/validation.md
  validate closure     injects a signal from V = 4 to 15, measures it again, and draws the picture
  standalone           each effect crate alone by git URL, `cargo package`, and `cargo install --git`
  reference            the tests that need the reference data
  docs                 the configuration reference and the manual's pictures
  bench [WORKLOAD]...  platocam against its peers and the release, in CPU time; `noise_study` only if named
  bench effects        what each effect takes of an imagette, a subfield and a full frame
  slurm                a campaign on a Slurm cluster of one node, against a local run; needs root
  study NAME [DIR]     run the study docs/studies/NAME.yaml, or take its results from DIR, and judge it

The reference data is the folder that PLATOCAM_REFERENCE names, or `shared` beside the checkout.
Python packages go into environments under `target`, unless PLATOCAM_PYTHON names an interpreter.
`bench` builds the release, unless PLATOCAM_RELEASED names its command.
`slurm` makes the dev build and `study` the optimised one, unless PLATOCAM_PROGRAM names the command.";

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let outcome = match arguments.split_first().map(|(task, rest)| (task.as_str(), rest)) {
        Some(("ci", [])) => ci::all(),
        Some(("reference", [])) => ci::reference_tests(),
        Some(("released", [])) => released::check(),
        Some(("semver", crates)) => semver::check(crates),
        Some(("docs", [])) => manual::write(),
        Some(("python", options)) => ci::python_checks(options),
        Some(("validate", effects)) => validate::validate(effects),
        Some(("standalone", [])) => standalone::check(),
        Some(("wheel", [])) => package::install(),
        Some(("bench", workloads)) => bench::run(workloads),
        Some(("slurm", [])) => slurm::test(),
        Some(("slurm-inside", [])) => slurm::inside(),
        Some(("study", [name, results @ ..])) if results.len() < 2 => {
            study::run_study(name, results.first())
        }
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    if let Err(error) = outcome {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
