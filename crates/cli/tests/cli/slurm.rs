//! `campaign --slurm`, against a mock of Slurm's commands. `cargo xtask slurm` has the real ones.

use std::fs;
use std::process::Command;

use crate::folder::{Folder, Printed};

/// Six tasks, with a catalogue that only the environment finds.
const CAMPAIGN: &str = "Catalogue: ENV['STARS']/stars.csv\nCameras: 1\nDays: 0.01\n";
const STARS: &str = "it's $here";

struct Mock(Folder);

impl Mock {
    fn new(configuration: &str) -> Self {
        let folder = Folder::empty();
        folder.write("c.yaml", CAMPAIGN);
        folder.write(&format!("{STARS}/stars.csv"), "id,ra,dec,mag\n1,97,-49,10\n");
        folder.write("mock/config", configuration);
        folder.write("mock/queue", "");
        folder.write("mock/calls", "");
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/fixtures/slurm/mock.sh");
        for name in ["sbatch", "scontrol", "squeue", "scancel"] {
            std::os::unix::fs::symlink(script, folder.path("mock").join(name)).unwrap();
        }
        Self(folder)
    }

    /// The path has the mock alone, so that no real cluster is ever asked.
    #[track_caller]
    fn run(&self, status: i32, words: &str) -> Printed {
        let mut command = self.0.command(words);
        command.env_clear().env("PATH", self.0.path("mock")).env("STARS", self.0.path(STARS));
        let output = command.env("SQUEUE_USERS", "nobody").output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        assert_eq!(output.status.code(), Some(status), "{err}");
        Printed { out, err }
    }

    #[track_caller]
    fn submit(&self, status: i32, options: &str) -> Printed {
        self.run(status, &format!("campaign c.yaml --slurm --tasks-per-job 1 {options}"))
    }

    fn calls(&self, program: &str) -> Vec<String> {
        let calls = self.0.read("mock/calls");
        calls.lines().filter(|call| call.starts_with(program)).map(str::to_owned).collect()
    }

    /// The number of waiting jobs under each identifier.
    fn sizes(&self) -> Vec<usize> {
        let queue = self.0.read("mock/queue");
        let waiting = queue.lines().filter(|job| job.ends_with("PENDING"));
        let ids: Vec<_> = waiting.map(|job| &job[..3]).collect();
        ids.chunk_by(|a, b| a == b).map(<[_]>::len).collect()
    }

    fn set_state(&self, job: &str, state: &str) {
        let queue = self.0.read("mock/queue");
        let changed = queue.replace(&format!("{job} PENDING"), &format!("{job} {state}"));
        self.0.write("mock/queue", &changed);
    }

    /// Runs a job in an empty environment, as under `--export=NONE`.
    fn work(&self, job: &str) {
        let (id, index) = job.split_once(' ').unwrap();
        let mut shell = Command::new("/bin/sh");
        shell.arg(self.0.path(&format!("mock/{id}.sh"))).env_clear();
        let output = shell.env("SLURM_ARRAY_TASK_ID", index).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        self.set_state(job, "COMPLETED");
    }

    #[track_caller]
    fn completes(&self) {
        let queue = self.0.read("mock/queue");
        queue.lines().filter_map(|job| job.strip_suffix(" PENDING")).for_each(|job| self.work(job));
        assert_eq!(self.run(0, "campaign status c").out, "6 of 6 tasks done; merged\n");
    }
}

#[test]
fn arrays_and_jobs_stay_within_the_clusters_limits() {
    for (configuration, sizes) in [
        ("", &[6, 1][..]),
        ("MaxArraySize = 4\nSchedulerParameters = (null)", &[4, 2, 1]),
        ("MaxArraySize = 100\nSchedulerParameters = defer,max_array_tasks=5,a=1", &[5, 1, 1]),
        ("MaxArraySize = 0", &[1; 7]),
        ("MaxArraySize = 0\nMaxJobCount = 5", &[1; 3]),
        ("MaxJobCount = 7", &[3, 1]),
    ] {
        let mock = Mock::new(configuration);
        let printed = mock.submit(0, "");
        assert_eq!(mock.sizes(), sizes, "{configuration}");
        assert_eq!(printed.err.contains("times as long"), configuration.contains("MaxJobCount"));
        let has_arrays = mock.calls("sbatch").concat().contains("--array");
        assert_eq!(has_arrays, !configuration.contains("MaxArraySize = 0"));
        mock.completes();
    }
}

#[test]
fn jobs_of_others_count_even_if_they_have_ended() {
    let mock = Mock::new("MaxJobCount = 9");
    let others =
        |count| (0..count).map(|index| format!("7 {index} COMPLETED\n")).collect::<String>();
    mock.0.write("mock/queue", &others(7));
    assert!(mock.submit(1, "").err.contains("holds 7 jobs") && mock.calls("sbatch").is_empty());
    mock.0.write("mock/queue", &others(4));
    mock.submit(0, "");
    assert_eq!(mock.sizes(), [2, 1]);
}

#[test]
fn a_limit_on_submitted_jobs_makes_them_fewer() {
    for (configuration, limit) in
        [("", 4), ("", 6), ("MaxArraySize = 2", 5), ("MaxArraySize = 0", 2)]
    {
        let mock = Mock::new(configuration);
        mock.0.write("mock/limit", &limit.to_string());
        mock.submit(0, "");
        assert!(
            (limit / 2..=limit).contains(&mock.sizes().iter().sum::<usize>()),
            "{:?}",
            mock.sizes()
        );
        mock.completes();
    }
    let mock = Mock::new("");
    mock.submit(0, "--max-jobs 2");
    assert_eq!((mock.sizes(), mock.calls("sbatch").len()), (vec![2, 1], 2));
}

#[test]
fn a_refusal_leaves_nothing_in_the_queue() {
    for (name, content, cause) in [
        ("refuse", "--job-name=platocam-merge", "Invalid qos specification; the jobs 101, 102 had"),
        ("refuse", "--array=0-1", "Invalid qos specification; the jobs 101 had"),
        ("limit", "1", "QOSMaxSubmitJobPerUserLimit"),
    ] {
        let mock = Mock::new("MaxArraySize = 4");
        mock.0.write(&format!("mock/{name}"), content);
        let printed = mock.submit(1, "");
        assert!(printed.err.contains(cause) && mock.sizes().is_empty(), "{printed:?}");
    }
}

#[test]
fn jobs_that_could_not_be_cancelled_get_their_merge_from_the_next_call() {
    let mock = Mock::new("");
    fs::remove_file(mock.0.path("mock/scancel")).unwrap();
    mock.0.write("mock/refuse", "--job-name=platocam-merge");
    assert!(mock.submit(1, "").err.contains("101 were submitted and could not be cancelled"));
    fs::remove_file(mock.0.path("mock/refuse")).unwrap();
    assert_eq!(mock.submit(0, "").out, "jobs: 0\narrays: \nmerge: 103\n");
    assert!(mock.calls("sbatch")[2].ends_with("--dependency=afterany:101"));
}

#[test]
fn a_second_call_submits_only_what_is_neither_done_nor_queued() {
    let mock = Mock::new("MaxArraySize = 4");
    assert_eq!(mock.submit(0, "").out, "jobs: 6\narrays: 101 102\nmerge: 103\n");
    mock.work("101 0");
    let printed = mock.submit(0, "");
    assert_eq!((&*printed.out, mock.calls("sbatch").len()), ("jobs: 0\narrays: \nmerge: 103\n", 3));
    assert!(printed.err.contains("still wait or run: 5"), "{printed:?}");

    mock.set_state("101 2", "TIMEOUT");
    mock.work("102 0");
    mock.work("102 1");
    assert_eq!(mock.submit(0, "").out, "jobs: 1\narrays: 104\nmerge: 105\n");
    assert!(mock.calls("sbatch")[4].ends_with("--dependency=afterany:101:104"));
    assert_eq!(mock.calls("scancel"), ["scancel 103"]);

    // Without the queue, nothing is submitted on a guess.
    fs::remove_file(mock.0.path("mock/squeue")).unwrap();
    assert!(mock.submit(1, "").err.contains("cannot tell which of these jobs are still queued"));
    mock.completes();
}

#[test]
fn options_reach_every_job_and_all_go_to_the_cluster_that_took_the_first() {
    let mock = Mock::new("MaxArraySize = 4");
    mock.0.write("mock/cluster", "south");
    let printed = mock.submit(0, "--qos long --clusters north,south -- -C avx --export=NONE");
    assert_eq!(printed.out, "jobs: 6\narrays: 101 102\nmerge: 103\ncluster: south\n");
    let calls = mock.calls("sbatch");
    let options = "--qos=long --clusters=north,south -C avx --export=NONE";
    assert!(calls.iter().all(|call| call.contains(options)), "{calls:?}");
    assert!(calls[1..].iter().all(|call| call.ends_with("--clusters=south")), "{calls:?}");
    assert_eq!(mock.calls("scontrol")[1], "scontrol --clusters=south show config");

    mock.set_state("102 0", "NODE_FAIL");
    assert!(mock.submit(2, "-- -M north").err.contains("still queued on the cluster south"));
    mock.submit(0, "");
    assert!(mock.calls("sbatch")[3].ends_with("--clusters=south"));
    assert_eq!(mock.calls("scancel"), ["scancel --clusters=south 103"]);
}

#[test]
fn options_that_would_submit_something_else_are_refused() {
    let mock = Mock::new("");
    for word in ["--array=0-3%2", "-a1", "--wrap=true", "--test-only", "-Q", "job.sh"] {
        let printed = mock.submit(2, &format!("-- --nice=5 {word}"));
        assert!(printed.err.contains(&format!("sbatch cannot be given {word}")), "{printed:?}");
    }
    assert_eq!(mock.0.read("mock/calls"), "");
}
