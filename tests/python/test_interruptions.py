"""Signals, a full disk and scarce memory lose nothing and leave nothing broken."""

import os
import pty
import random
import re
import shutil
import time
from resource import RLIMIT_AS, RLIMIT_FSIZE
from signal import SIGINT, SIGKILL, SIGTERM

import h5py
import pytest
from harness import BEGIN, BY_EXPOSURE, COUNT, NEW_SEEDS, TIMEOUT_S, Folder, differences

FIRST, EXPOSURES = 500, 8000
KEYS = {
    BEGIN: FIRST,
    COUNT: EXPOSURES,
    BY_EXPOSURE: "no",
    "Telescope/UseDrift": "yes",
    "SubField/NumBiasPrescanRows": 4,
    "SubField/NumSmearingOverscanRows": 4,
    "Photometry/MaskUpdateInterval": 0.5,
    "ControlHDF5Content/WriteBadPixelMap": "no",
    "ControlHDF5Content/WriteThroughputMaps": "no",
    "Platocam/Output/CheckpointInterval": 0,
}
RUN = ["run", "in.yaml", "-o", "out.hdf5", "--threads", 2]
INPUTS = {"in.yaml", "stars.csv"}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """One folder for all runs, as an output records it, with the uninterrupted `whole.hdf5`."""
    folder = Folder(tmp_path_factory.mktemp("interrupted"))
    folder.run("whole.hdf5", KEYS)
    return folder


@pytest.fixture
def folder(home):
    yield home
    clear(home)


def clear(folder):
    for name in folder.names() - INPUTS - {"whole.hdf5"}:
        (shutil.rmtree if (folder / name).is_dir() else os.remove)(folder / name)


def secured(output):
    """How many exposures the last checkpoint holds; -1 before the run has begun."""
    unfinished = output.with_name(output.name + ".unfinished")
    try:
        return int((unfinished / "checkpoint").read_text().split("\n")[2].split()[0]) - FIRST
    except FileNotFoundError:
        return 0 if (unfinished / "journal").exists() else -1


def interrupt(folder, signal, done, keys=KEYS, name="out.hdf5", delay_s=0.0):
    """Signals a run once `done` exposures are secured. A run that outruns us is made again."""
    for _ in range(20):
        with folder.start(*RUN, keys=keys) as child:
            deadline = time.monotonic() + TIMEOUT_S
            while child.poll() is None and secured(folder / name) < done:
                if time.monotonic() > deadline:
                    child.kill()
                time.sleep(0.0005)
            time.sleep(delay_s)
            child.send_signal(signal)
            _, printed = child.communicate()
        if not (folder / name).exists():
            assert child.returncode == (-SIGKILL if signal == SIGKILL else 1), printed
            return printed
        clear(folder)
    pytest.fail("the run is too short to be interrupted")


def assert_resumes(folder, keys=KEYS):
    done = secured(folder / "out.hdf5")
    printed = folder.call(*RUN, "--resume", keys=keys)
    assert done == 0 or f"resuming after {done} of" in printed
    assert folder.names() == INPUTS | {"whole.hdf5", "out.hdf5"}
    assert differences(folder / "out.hdf5", folder / "whole.hdf5") == []


@pytest.mark.parametrize("seed", range(20))
def test_a_killed_run_resumes_to_the_same_data(folder, seed):
    draw = random.Random(seed)
    # The delay spreads the moments between checkpoints. The first comes before any checkpoint.
    done = int(EXPOSURES * 0.7 * draw.random()) if seed else 0
    interrupt(folder, SIGKILL, done, delay_s=0.01 * draw.random() if seed else 0)
    assert_resumes(folder)


@pytest.mark.parametrize("signal", [SIGINT, SIGTERM])
def test_a_signal_leaves_a_checkpoint_without_waiting_for_the_interval(folder, signal):
    keys = KEYS | {"Platocam/Output/CheckpointInterval": 1e6}
    assert "--resume" in interrupt(folder, signal, 0, keys)
    assert secured(folder / "out.hdf5") > 0
    folder.call(*RUN, "--resume", keys=keys)
    assert differences(folder / "out.hdf5", folder / "whole.hdf5") == [
        "InputParameters/Platocam/Output@CheckpointInterval",
        "Platocam@configuration",
    ]


def test_a_checkpoint_is_not_lost_to_another_command(folder):
    interrupt(folder, SIGKILL, 1000)
    assert "--resume" in folder.refuses(*RUN, keys=KEYS)
    changed = KEYS | {"CCD/IncludeBFE": "no"}
    assert "CCD/IncludeBFE" in folder.refuses(*RUN, "--resume", keys=changed)
    assert_resumes(folder)
    printed = folder.call(*RUN, "--resume", keys=KEYS)
    assert "already complete" in printed and "wrote" not in printed


def test_a_run_that_is_killed_as_it_names_its_output_is_complete(folder):
    interrupt(folder, SIGKILL, 1000)
    data = folder / "out.hdf5.unfinished/data"
    shutil.copy(folder / "whole.hdf5", data)
    os.link(data, folder / "out.hdf5")
    assert "already complete" in folder.call(*RUN, "--resume", keys=KEYS)
    assert folder.names() == INPUTS | {"whole.hdf5", "out.hdf5"}


def test_drawn_seeds_survive_on_all_four_ccds(folder):
    keys = KEYS | NEW_SEEDS | {COUNT: 4000, "Platocam/Window/OnAllCCDs": "yes"}
    interrupt(folder, SIGKILL, 1000, keys, "out_ccd2.hdf5")
    folder.call(*RUN, "--resume", keys=keys)
    with h5py.File(folder / "out_ccd1.hdf5") as file:
        seeds = file["InputParameters/RandomSeeds"].attrs.items()
        drawn = {f"RandomSeeds/{name}": seed for name, seed in seeds}
    folder.run("one.hdf5", keys | drawn)
    for ccd in range(1, 5):
        assert differences(folder / f"out_ccd{ccd}.hdf5", folder / f"one_ccd{ccd}.hdf5") == []


@pytest.mark.parametrize("share", [0.0001, 0.5, 0.98])
def test_a_full_disk_ends_with_status_1_and_resumes(folder, share):
    limit = {RLIMIT_FSIZE: int(share * (folder / "whole.hdf5").stat().st_size)}
    printed = folder.call(*RUN, keys=KEYS, limits=limit, status=1)
    assert "out.hdf5" in printed and "File too large" in printed
    if share < 0.01:
        assert folder.names() == INPUTS | {"whole.hdf5"}
        folder.call(*RUN, "--resume", keys=KEYS)
    else:
        assert "--resume" in printed and secured(folder / "out.hdf5") > 0
        assert_resumes(folder)


def square(block, side):
    return {f"{block}/NumRows": side, f"{block}/NumColumns": side}


def window(side):
    return {"SubField/ZeroPointRow": 0, "SubField/ZeroPointColumn": 0} | square("SubField", side)


@pytest.mark.parametrize(
    "keys, cause",
    [
        ({COUNT: "1e12"}, "NumExposures"),
        ({"SubField/NumRows": "1e6"}, "NumRows"),
        ({"SubField/SubPixels": "1e6"}, "SubPixels"),
        ({"SubField/NumBiasPrescanRows": 20000, "SubField/NumBiasPrescanColumns": 4096}, "limit"),
        ({"CCD/Position": "Custom"} | window(20000) | square("CCD", 20000), "limit"),
    ],
)
def test_an_oversized_request_is_refused_in_little_memory(folder, keys, cause):
    assert cause in folder.refuses(*RUN, keys=keys, limits={RLIMIT_AS: 300 << 20})


def test_a_window_that_memory_cannot_hold_ends_with_status_1(folder):
    keys = window(4510)
    assert "MB of memory" in folder.call(*RUN, keys=keys, limits={RLIMIT_AS: 300 << 20}, status=1)
    assert folder.names() == INPUTS | {"whole.hdf5"}


def test_an_oversized_configuration_is_refused_in_little_memory(folder):
    aliases = "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}*a{i}]\n" for i in range(12))
    for text in ["a0: &a0 [1]\n" + aliases, "a: " + "[" * 100_000, "#\n" * 20_000_000]:
        (folder / "big.yaml").write_text(text)
        assert "big.yaml" in folder.refuses("check", "big.yaml", limits={RLIMIT_AS: 300 << 20})


def test_a_terminal_shows_the_progress_and_the_time_left(folder):
    ours, theirs = pty.openpty()
    with folder.start(*RUN, keys=KEYS, stderr=theirs) as child, open(ours, "rb", 0) as terminal:
        os.close(theirs)
        shown = b""
        try:
            while chunk := terminal.read(4096):
                shown += chunk
        except OSError:
            pass  # how Linux reports that the other end has closed
    assert child.returncode == 0
    assert re.search(rb"of 8,000 exposures, \w+ left.*wrote out.hdf5", shown, re.DOTALL)
