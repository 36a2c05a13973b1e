//! Campaigns with a changed pipeline.

use std::fs;
use std::path::Path;

use platocam::Stage;
use platocam_config::ErrorKind;
use platocam_formats::campaign::Folder;
use platocam_mission::{Campaign, Job, Plan};

use crate::effects::{HALF_QUANTUM_EFFICIENCY, converter, grey_filter};

const CAMPAIGN: &str = "
Targets: {Count: 2, CameraCounts: 24, Magnitudes: [10, 13]}
Cameras: [1.1, 3.2]
Days: 0.02
Configuration:
  Sky: {IncludeCosmicsInSubField: no, IncludeCosmicsInSmearingMap: no, IncludeCosmicsInBiasMap: no}
  CCD:
    IncludePhotonNoise: no
    IncludeReadoutNoise: no
    IncludeDarkSignal: no
    IncludeQuantisation: no
";

fn plan(folder: &Path, more: &str) -> Plan {
    fs::write(folder.join("campaign.yaml"), format!("{CAMPAIGN}{more}")).unwrap();
    Plan::new(Campaign::load(folder.join("campaign.yaml")).unwrap()).unwrap()
}

fn filtered(plan: Plan) -> Plan {
    plan.with_pipeline("<grey>", |it| Ok(it.with(grey_filter(Stage::Conversion)))).unwrap()
}

fn fluxes_e(folder: impl AsRef<Path>) -> Vec<f64> {
    let folder = Folder::open(folder).unwrap();
    let observations = (0..2).flat_map(|task| folder.read_task(task).unwrap());
    observations.flat_map(|observation| observation.curve.flux).collect()
}

#[test]
fn a_grey_filter_gives_the_fluxes_of_half_the_quantum_efficiency() {
    let folder = tempfile::tempdir().unwrap();
    let [grey, halved] = ["grey", "halved"].map(|name| folder.path().join(name));
    filtered(plan(folder.path(), "")).complete(&grey, 2).unwrap();
    let key =
        format!("    QuantumEfficiency: {{MeanQuantumEfficiency: {HALF_QUANTUM_EFFICIENCY}}}");
    plan(folder.path(), &key).complete(&halved, 1).unwrap();
    let (found_e, expected_e) = (fluxes_e(&grey), fluxes_e(halved));
    assert_eq!((found_e.len(), expected_e.len()), (12, 12));
    assert!(
        found_e
            .iter()
            .zip(expected_e)
            .all(|(found, expected)| (found / expected - 1.0).abs() < 1e-4)
    );
    assert!(fs::read_to_string(grey.join("report.html")).unwrap().contains("&lt;grey&gt;"));
}

#[test]
fn a_program_does_the_jobs_of_its_own_campaign_and_no_other_does() {
    let folder = tempfile::tempdir().unwrap();
    let [local, cluster] = ["local", "cluster"].map(|name| folder.path().join(name));
    let ours = filtered(plan(folder.path(), ""));
    let summary = ours.complete(&local, 2).unwrap();
    ours.prepare(&cluster).unwrap();
    let job = |step: &str, rest: &[&str]| {
        let start = ["campaign", step, "campaign.yaml", "-o", cluster.to_str().unwrap()];
        Job::from_arguments(start.iter().chain(rest)).unwrap().unwrap()
    };
    let error = job("work", &["--tasks", "0"]).run(&plan(folder.path(), "")).unwrap_err();
    assert!(error.cause.contains("the pipeline `<grey>`, not with an unchanged"), "{error}");
    assert_eq!(job("work", &["--tasks", "1,0"]).run(&ours).unwrap(), None);
    assert_eq!(job("merge", &[]).run(&ours).unwrap(), Some(summary));
    assert_eq!(Job::from_arguments(["--slurm"]).unwrap(), None);
    assert!(Job::from_arguments(["campaign", "work", "file"]).is_err());
}

#[test]
fn an_unknown_gain_is_refused_before_a_folder_is_made() {
    let folder = tempfile::tempdir().unwrap();
    let plan =
        plan(folder.path(), "").with_pipeline("mine", |it| Ok(it.with(converter()))).unwrap();
    let error = plan.prepare(folder.path().join("out")).unwrap_err();
    assert!(error.cause.contains("gain of `my converter`") && !folder.path().join("out").exists());
}

#[test]
fn an_interruption_is_no_failure() {
    let folder = tempfile::tempdir().unwrap();
    let plan = plan(folder.path(), "");
    plan.interrupt();
    assert_eq!(
        plan.complete(folder.path().join("out"), 1).unwrap_err().kind(),
        ErrorKind::Interrupted
    );
}
