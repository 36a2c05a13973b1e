"""The Python package among threads, processes and signals."""

import copy
import multiprocessing
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import platocam
import pytest
from harness import COUNT, TIMEOUT_S
from numpy.testing import assert_array_equal

# The thread can send the signal only if the call has released the interpreter's lock.
INTERRUPTED = """
import os, signal, sys, threading, time
import platocam

def interrupt(main):
    while sys._current_frames()[main].f_code.co_name != "{function}":
        time.sleep(0.01)
    time.sleep(1)
    os.kill(os.getpid(), signal.SIGINT)

# A shell makes its background jobs ignore the signal.
signal.signal(signal.SIGINT, signal.default_int_handler)
sim = platocam.Simulation("long", "in.yaml")
sim.turnOffAllOutput()
sim["ObservingParameters/NumExposures"] = 20_000_000
threading.Thread(target=interrupt, args=[threading.get_ident()], daemon=True).start()
try:
    {call}
except KeyboardInterrupt:
    sys.exit(42)
"""


@pytest.mark.parametrize(
    ("function", "call"),
    [
        ("simulate", "platocam.simulate(settings=sim, images=False)"),
        ("run", "sim.run()"),
        ("campaign", "platocam.campaign('survey.yaml')"),
    ],
)
def test_endless_work_releases_the_lock_and_stops_on_ctrl_c(folder, function, call):
    (folder / "survey.yaml").write_text("Catalogue: stars.csv\nQuarters: 1-40")
    script = INTERRUPTED.format(function=function, call=call)
    done = subprocess.run([sys.executable, "-c", script], cwd=folder.path, timeout=TIMEOUT_S)
    assert done.returncode == 42
    assert "long.hdf5" not in folder.names()


def test_simulations_and_their_results_pass_between_processes(folder):
    sim = platocam.Simulation("far", folder / "in.yaml", folder.path)
    sim["RandomSeeds/PhotonNoiseSeed"] = -1
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        file = pool.apply(platocam.Simulation.run, [sim])
        result = pool.apply(platocam.simulate, [None, sim])
    assert_array_equal(file.getImage(), platocam.simulate(settings=sim).images)
    assert_array_equal(file.getImage(), result.images)


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))]
)
def test_a_copy_is_independent(clone):
    sim = platocam.Simulation("one")
    other = clone(sim)
    other["CCD/IncludeBFE"] = False
    assert sim["CCD/IncludeBFE"] and other.runName == "one"


def test_faults_are_ordinary_exceptions_with_our_messages(folder):
    settings = platocam.Settings()
    with pytest.raises(KeyError, match="did you mean CCD/IncludeBFE"):
        settings["CCD/IncludeBfe"]
    with pytest.raises(ValueError, match="did you mean CCD/IncludeBFE"):
        settings["CCD/IncludeBfe"] = False
    with pytest.raises(ValueError, match="CCD/ReadoutNoise: must be"):
        settings.update({"CCD/IncludeBFE": False, "CCD/ReadoutNoise": np.nan})
    assert settings["CCD/IncludeBFE"]
    with pytest.raises(ValueError, match="absent.yaml"):
        platocam.Settings(folder / "absent.yaml")
    with pytest.raises(MemoryError):
        platocam.simulate([], {COUNT: 10**8, "SubField": {"NumRows": 4000, "NumColumns": 4000}})
    with pytest.warns(platocam.Notice, match="built-in"):
        platocam.simulate([], {COUNT: 1, "CCD/BFE/CoefficientsFileName": "a_bfe.hdf5"})


@pytest.mark.parametrize(
    ("path", "value", "expected"),
    [
        ("CCD/IncludeBFE", np.False_, False),
        ("CCD/IncludeBFE", "no", False),
        ("CCD/ReadoutNoise", np.float32(12.5), 12.5),
        ("CCD/Position", np.uint8(3), "3"),
        ("CCDPositions/TimeShift", np.arange(8)[::2], [0, 2, 4, 6]),
        ("Platform/JitterFileName", 'a "b": #é\n.txt', 'a "b": #é\n.txt'),
        ("Platocam/Variability", [{"ID": "007", "Seed": 5, "Star": {"Mass": 1.1}}], None),
    ],
)
def test_values_come_back_as_they_were_meant(path, value, expected):
    settings = pickle.loads(pickle.dumps(platocam.Settings({path: value})))
    assert settings[path] == (value if expected is None else expected)


def test_without_parquet_the_error_says_how_pip_adds_it():
    stars = Path(__file__).parents[2] / "crates/formats/tests/input/fixtures/stars.parquet"
    with pytest.raises(ValueError, match='pip install .* build-args="--features parquet"'):
        platocam.simulate(settings={"ObservingParameters/StarCatalogFile": stars})
