//! Interrupted runs.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use platocam_formats::output::{Checkpoint, Writer};
use tempfile::tempdir;

use crate::run::{self, assert_same, names_in};

const OUTPUT_OF_CHILD: &str = "PLATOCAM_TEST_OUTPUT";
const END: u64 = 1600;

fn start_or_resume(path: &Path) -> Writer {
    let mut writer = match Checkpoint::find(path).unwrap() {
        Some(checkpoint) => Writer::resume(checkpoint, run::layout(1000..END), false).unwrap(),
        None => Writer::create(path, run::layout(1000..END), false).unwrap(),
    };
    run::write_fixed(&mut writer);
    writer
}

/// Leaves a checkpoint at exposure 1100, and exposures after it.
fn interrupt(path: &Path) {
    let mut writer = start_or_resume(path);
    writer.append(run::block(&writer, 1000..1100)).unwrap();
    writer.checkpoint().unwrap();
    writer.append(run::block(&writer, 1100..1500)).unwrap();
}

#[test]
fn a_checkpoint_tells_where_to_go_on_and_keeps_other_runs_away() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("a");
    assert!(Checkpoint::find(&path).unwrap().is_none());
    interrupt(&path);
    assert_eq!(names_in(folder.path()), ["a.unfinished"]);
    assert!(
        Writer::create(&path, run::layout(0..1), false).unwrap_err().cause.contains("--resume")
    );

    let checkpoint = Checkpoint::find(&path).unwrap().unwrap();
    assert_eq!((checkpoint.next_exposure(), checkpoint.configuration()), (1100, "Größe: 1\n"));
    assert!(Checkpoint::find(&path).unwrap_err().cause.contains("another run"));
    let error = Writer::resume(checkpoint, run::layout(1000..END + 1), false).unwrap_err();
    assert!(error.cause.contains("other settings"));

    drop(Writer::create(&path, run::layout(0..1), true).unwrap());
    assert!(names_in(folder.path()).is_empty());
}

#[test]
fn kills_at_any_moment_resume_to_the_same_data() {
    let folder = tempdir().unwrap();
    let (whole, path) = (folder.path().join("whole"), folder.path().join("killed"));
    run::write(&whole, run::layout(1000..END), 600);
    for moment in 0..20 {
        // Twice, so that some kills strike while a run is resuming.
        for delay_us in [moment * 2300, moment * 7919 % 5000] {
            let mut child = Command::new(std::env::current_exe().unwrap())
                .args(["--exact", "resuming::run_until_killed", "--ignored", "--nocapture"])
                .env(OUTPUT_OF_CHILD, &path)
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()
                .unwrap();
            let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
            assert!(lines.any(|line| line.unwrap().ends_with("started")));
            std::thread::sleep(Duration::from_micros(delay_us));
            child.kill().unwrap();
            child.wait().unwrap();
        }
        assert!(!path.exists());
        run::complete(start_or_resume(&path), 250);
        assert_same(&whole, &path);
        assert_eq!(names_in(folder.path()), ["killed", "whole"]);
        fs::remove_file(&path).unwrap();
    }
}

#[test]
#[ignore = "the process that another test kills"]
fn run_until_killed() {
    let Some(path) = std::env::var_os(OUTPUT_OF_CHILD) else { return };
    println!("started");
    let mut writer = start_or_resume(path.as_ref());
    for first in (writer.next_exposure()..END).step_by(25) {
        writer.append(run::block(&writer, first..first + 25)).unwrap();
        if first % 75 == 0 {
            writer.checkpoint().unwrap();
        }
    }
    assert_eq!(std::io::stdin().lines().count(), 0);
}

#[test]
fn a_damaged_checkpoint_is_refused() {
    for name in ["journal", "checkpoint"] {
        for is_cut in [false, true] {
            let folder = tempdir().unwrap();
            let path = folder.path().join("a");
            interrupt(&path);
            let damaged = folder.path().join("a.unfinished").join(name);
            let mut bytes = fs::read(&damaged).unwrap();
            if is_cut {
                bytes.truncate(50)
            } else {
                bytes[40] ^= 1
            }
            fs::write(&damaged, bytes).unwrap();
            let resumed = Checkpoint::find(&path)
                .and_then(|found| Writer::resume(found.unwrap(), run::layout(1000..END), false));
            assert!(resumed.unwrap_err().cause.contains("damaged"));
        }
    }
}
