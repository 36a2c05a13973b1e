//! A campaign on a real Slurm cluster of one node, which lives in a network namespace of its own.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use crate::shell::{Outcome, built, command, output, run};

/// More than the cluster's [`MAX_JOB_COUNT`], and long enough that one can be killed while it runs.
const TASKS: usize = 24;
const MAX_JOB_COUNT: usize = 13;
const CAMPAIGN: &str = "\
Catalogue: ENV['STARS']/it's \"stars\".csv
Cameras: [1, 3]
Quarters: 1-2
Days: 5
Products: {PerCamera: yes}
";
const PROGRAM: &str = "PLATOCAM_PROGRAM";
const STARS: &str = "id,ra,dec,mag\n1,97.0,-49.0,10.5\n2,93.0,-46.0,11.5\n";

/// Builds the command unless `PLATOCAM_PROGRAM` names it, and starts this program again in new
/// namespaces.
pub fn test() -> Outcome {
    if !["slurmctld", "slurmd", "munged", "ip"].iter().all(|name| is_installed(name)) {
        return Err("needs root and `apt-get install slurm-wlm munge iproute2`".into());
    }
    // Taken first, as a build may replace this program's file.
    let xtask = env::current_exe()?;
    let program = match env::var_os(PROGRAM) {
        Some(given) => std::path::absolute(given)?,
        None => built("platocam")?,
    };
    run(command("unshare", "--net --uts").arg(xtask).arg("slurm-inside").env(PROGRAM, program))
}

fn is_installed(name: &str) -> bool {
    let paths = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&paths).any(|folder| folder.join(name).exists())
}

pub fn inside() -> Outcome {
    if !output(&mut command("ip", "-brief link show up"))?.trim().is_empty() {
        return Err("this is no new network namespace; use `cargo xtask slurm`".into());
    }
    // Not under `target`: a socket's path must be short, and Slurm's configuration has no quoting.
    let folder = env::temp_dir().join(format!("platocam-slurm-{}", std::process::id()));
    fs::create_dir(&folder)?;
    Cluster::start(&folder)
        .and_then(|cluster| exercise(&cluster))
        .map_err(|error| format!("{error}; the logs are in {}", folder.display()))?;
    println!(
        "With MaxJobCount={MAX_JOB_COUNT}, Slurm did {TASKS} tasks and gave the same files as a local \
         run, after a job was killed"
    );
    Ok(fs::remove_dir_all(folder)?)
}

fn exercise(cluster: &Cluster) -> Outcome {
    let project = cluster.folder.join("a \"b\" it's $HOME `id` 100%j");
    fs::create_dir(&project)?;
    // With a blank in the program's own name, `proctrack/linuxproc` would not find it to kill it.
    let (program, file) = (project.join("platocam"), project.join("my campaign's.yaml"));
    fs::copy(env::var_os(PROGRAM).ok_or("use `cargo xtask slurm`")?, &program)?;
    fs::write(&file, CAMPAIGN)?;
    fs::write(project.join("it's \"stars\".csv"), STARS)?;
    let (local, remote) = (project.join("local run"), project.join("Slurm's run"));
    let campaign = |words: &str, folder: &Path| {
        let (words, for_sbatch) = words.split_at(words.find(" -- ").unwrap_or(words.len()));
        let mut command = cluster.command(&program, words);
        command.env("STARS", &project).env("SBATCH_EXPORT", "NONE");
        output(command.arg(&file).arg("-o").arg(folder).args(for_sbatch.split_whitespace()))
    };
    let queue = |words| -> Outcome<String> {
        Ok(String::from_utf8(cluster.command("squeue", words).output()?.stdout)?)
    };
    let finish = || wait_for("the queue to empty", || Ok(queue("-h")?.is_empty().then_some(())));

    let options = "--partition main --account plato --time 10 --mem 500M --tasks-per-job 1";
    let submit = || campaign(&format!("campaign --slurm {options} -- --hold --comment c"), &remote);
    let release = || {
        let held = queue("-h -t PENDING -o %F")?;
        held.lines()
            .try_for_each(|id| run(&mut cluster.command("scontrol", &format!("release {id}"))))
    };

    // Half of the cluster's room, in arrays of max_array_tasks.
    let submitted = submit()?;
    let arrays = submitted.lines().find_map(|line| line.strip_prefix("arrays:"));
    require(arrays.map(|ids| ids.split_whitespace().count()) == Some(2), "two arrays", &submitted)?;
    let jobs = queue("-h -r -o %a,%P,%l,%k")?;
    require(jobs == "plato,main,10:00,c\n".repeat(7), "the options on 6 jobs and a merge", &jobs)?;
    let again = submit()?;
    require(again.starts_with("jobs: 0\n"), "no job from a second call", &again)?;
    require(queue("-h -r")?.lines().count() == 7, "an unchanged queue", &queue("-r")?)?;

    // The four tasks of a job that has left the queue are submitted again, with a new merge.
    let first = arrays.and_then(|ids| ids.split_whitespace().next()).unwrap_or_default();
    run(&mut cluster.command("scancel", &format!("{first}_1")))?;
    let again = submit()?;
    let merges = queue("-h -n platocam-merge")?;
    require(
        !again.starts_with("jobs: 0\n") && merges.lines().count() == 1,
        "new jobs, and one merge",
        &again,
    )?;

    release()?;
    let running = || Ok(queue("-h -t RUNNING -o %i")?.lines().next().map(str::to_owned));
    let victim = wait_for("a job to start", running)?;
    run(cluster.command("scancel", "--full --signal=KILL").arg(victim))?;
    finish()?;
    let seen = campaign("campaign status", &remote)?;
    let is_short = (1..=4).any(|lost| seen.starts_with(&format!("{} of", TASKS - lost)));
    require(is_short && seen.contains("not merged"), "the tasks of one job missing", &seen)?;

    // Jobs that have ended count until Slurm forgets them.
    let has_room = || Ok((queue("-h -r -t all")?.lines().count() <= 4).then_some(()));
    wait_for("Slurm to forget the jobs", has_room)?;
    let submitted = campaign("campaign --slurm --mem 500M", &remote)?;
    require(submitted.starts_with("jobs: 1\n"), "one job for the few tasks left", &submitted)?;
    finish()?;
    let seen = campaign("campaign status", &remote)?;
    require(
        seen == format!("{TASKS} of {TASKS} tasks done; merged\n"),
        "a finished campaign",
        &seen,
    )?;

    campaign("campaign", &local)?;
    let (ours, theirs) = (contents(&local, &local)?, contents(&remote, &remote)?);
    require(ours == theirs, "the same files", &format!("{:?}", theirs.keys()))
}

fn require(holds: bool, expected: &str, seen: &str) -> Outcome {
    if holds { Ok(()) } else { Err(format!("expected {expected}, but saw: {seen}").into()) }
}

fn wait_for<T>(what: &str, mut look: impl FnMut() -> Outcome<Option<T>>) -> Outcome<T> {
    let started = Instant::now();
    while started.elapsed() < Duration::from_secs(300) {
        if let Some(found) = look()? {
            return Ok(found);
        }
        thread::sleep(Duration::from_millis(100));
    }
    Err(format!("waited in vain for {what}").into())
}

/// Every file but Slurm's logs and what a killed job had begun to write.
fn contents(root: &Path, folder: &Path) -> Outcome<BTreeMap<PathBuf, Vec<u8>>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.ends_with("slurm") || path.extension().is_some_and(|ending| ending == "partial") {
            continue;
        }
        if path.is_dir() {
            files.extend(contents(root, &path)?);
        } else {
            files.insert(path.strip_prefix(root)?.to_owned(), fs::read(&path)?);
        }
    }
    Ok(files)
}

/// Its daemons end when it is dropped.
struct Cluster {
    folder: PathBuf,
    daemons: Vec<Child>,
}

impl Cluster {
    fn start(folder: &Path) -> Outcome<Self> {
        run(&mut command("hostname", "localhost"))?;
        run(&mut command("ip", "link set lo up"))?;
        // Without a second address, Slurm cannot resolve 127.0.0.1.
        run(&mut command("ip", "addr add 127.0.0.2/8 dev lo"))?;
        let (at, cores) = (folder.display(), thread::available_parallelism()?);
        let configuration = format!(
            "ClusterName=test\nSlurmctldHost=localhost(127.0.0.1)\n\
             CommunicationParameters=NoCtldInAddrAny,NoInAddrAny\nSlurmUser=root\n\
             AuthInfo=socket={at}/munge.sock\nStateSaveLocation={at}/state\n\
             SlurmdSpoolDir={at}/spool\nSlurmctldPidFile={at}/slurmctld.pid\n\
             SlurmdPidFile={at}/slurmd.pid\nProctrackType=proctrack/linuxproc\n\
             TaskPlugin=task/none\nSelectType=select/cons_tres\nSelectTypeParameters=CR_CPU\n\
             SchedulerParameters=batch_sched_delay=0,sched_interval=1,max_array_tasks=4\n\
             MaxJobCount={MAX_JOB_COUNT}\nMaxArraySize=10\nMinJobAge=2\n\
             NodeName=localhost NodeAddr=127.0.0.1 CPUs={cores} RealMemory=2000\n\
             PartitionName=main Nodes=ALL Default=YES State=UP\n"
        );
        fs::write(folder.join("slurm.conf"), configuration)?;
        ["state", "spool"].iter().try_for_each(|name| fs::create_dir(folder.join(name)))?;
        let mut cluster = Self { folder: folder.into(), daemons: Vec::new() };
        run(&mut command("mungekey", &format!("-c -f -k {at}/munge.key")))?;
        let files = format!(
            "-F --key-file={at}/munge.key --socket={at}/munge.sock --pid-file={at}/munged.pid \
             --seed-file={at}/munge.seed"
        );
        cluster.spawn("munged", &files)?;
        wait_for("munged", || Ok(folder.join("munge.sock").exists().then_some(())))?;
        cluster.spawn("slurmctld", "-D -c")?;
        cluster.spawn("slurmd", "-D")?;
        let is_idle = || Ok(cluster.command("sinfo", "-h -o %t").output()?.stdout == b"idle\n");
        wait_for("the node", || is_idle().map(|is_idle: bool| is_idle.then_some(())))?;
        Ok(cluster)
    }

    fn command(&self, program: impl AsRef<std::ffi::OsStr>, arguments: &str) -> Command {
        let mut command = command(program, arguments);
        command.env("SLURM_CONF", self.folder.join("slurm.conf")).current_dir(&self.folder);
        command
    }

    fn spawn(&mut self, daemon: &str, arguments: &str) -> Outcome {
        let log = fs::File::create(self.folder.join(format!("{daemon}.log")))?;
        let child = self.command(daemon, arguments).stdout(log.try_clone()?).stderr(log).spawn()?;
        self.daemons.push(child);
        Ok(())
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if self.daemons.len() == 3 {
            let _ = self.command("scancel", "--partition=main").status();
        }
        for daemon in self.daemons.iter_mut().rev() {
            let asked = command("sh", "-c").arg(format!("kill {}", daemon.id())).status();
            if !asked.is_ok_and(|status| status.success()) {
                let _ = daemon.kill();
            }
            let _ = daemon.wait();
        }
    }
}
