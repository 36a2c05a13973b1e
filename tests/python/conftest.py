"""Fixtures. The environment variable PLATOCAM names the binary under test."""

import pytest
from harness import Folder


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


@pytest.fixture
def scripted(tmp_path, monkeypatch):
    """A script's surroundings: an empty working directory, no PlatoSim, and fresh figures."""
    import matplotlib
    from matplotlib import pyplot

    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PLATO_PROJECT_HOME", raising=False)
    matplotlib.use("agg")
    with matplotlib.rc_context({"figure.max_open_warning": 0}):
        yield
        # Drawing shows faults that building does not. With `--basetemp`, one can look at them.
        for number in pyplot.get_fignums():
            pyplot.figure(number).savefig(tmp_path / f"figure{number}.png", dpi=60)
    pyplot.close("all")
