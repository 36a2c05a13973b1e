"""The manual's Python code runs as it stands."""

import re
import runpy
from pathlib import Path

import h5py
import pytest
from numpy.testing import assert_array_equal

ROOT = Path(__file__).parents[2]


def run_page(page, folder, monkeypatch):
    """Runs the page's blocks as one script, and returns its variables."""
    blocks = re.findall(
        r"^```python\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.S | re.M
    )
    (folder / "page.py").write_text("\n".join(blocks), encoding="utf-8")
    monkeypatch.chdir(folder.path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    return runpy.run_path("page.py")


@pytest.mark.parametrize("page", ["README.md", "crates/python/README.md"])
def test_the_readme_s_pixels_equal_the_command_line_s(page, folder, monkeypatch):
    names = run_page(page, folder, monkeypatch)
    stars = names["stars"]
    folder.write_stars(
        dict(enumerate(zip(stars["ra"], stars["dec"], stars["mag"], strict=True), 1))
    )
    (folder / "in.yaml").write_text(str(names["settings"]), encoding="utf-8")
    keys = {"ObservingParameters/StarCatalogFile": "stars.csv"}
    with h5py.File(folder.run("out.hdf5", keys)) as file:
        assert_array_equal(names["result"].images, file["Images/subfield"])


def test_the_python_page(folder, monkeypatch):
    names = run_page("docs/python.md", folder, monkeypatch)
    assert names["image"].shape == (8, 8) and len(names["survey"].summary) == 1
    assert list(names["positions"].mean()[1:].astype(int)) == [3, 4]


def test_the_closed_loop_page(folder, monkeypatch):
    assert run_page("docs/closed-loop.md", folder, monkeypatch)["exposure"].number == 9
