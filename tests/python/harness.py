"""Runs platocam on a small field, and compares HDF5 files."""

import os
import resource
import subprocess
from pathlib import Path

import h5py
import numpy as np

PLATOCAM = Path(os.environ["PLATOCAM"]).resolve()
TIMEOUT_S = 300

BEGIN = "ObservingParameters/BeginExposureNr"
COUNT = "ObservingParameters/NumExposures"
BY_EXPOSURE = "ControlHDF5Content/GroupByExposure"
SEEDS = "ReadOutNoise PhotonNoise Jitter FlatField Drift Cosmic DarkSignal BadPixel".split()
NEW_SEEDS = {f"RandomSeeds/{name}Seed": -1 for name in SEEDS}

# At the stock pointing, group 1 sees star 1 on CCD 4, at row 3753.8374 and column 102.2895.
ROWS, COLUMNS, FIRST_ROW, FIRST_COLUMN = 20, 24, 3744, 90
CONFIGURATION = f"""\
ObservingParameters: {{StarCatalogFile: stars.csv, NumExposures: 6}}
Telescope: {{GroupID: 1}}
CCD: {{Position: 4}}
SubField:
  ZeroPointRow: {FIRST_ROW}
  ZeroPointColumn: {FIRST_COLUMN}
  NumRows: {ROWS}
  NumColumns: {COLUMNS}
Photometry: {{IncludePhotometry: yes}}
Platocam: {{Photometry: {{Targets: [1, 25]}}}}
"""
# Identifier: right ascension, declination, magnitude. The last is far off the window.
STARS = {25: (95.03, -50.015, 11.0), 1: (95.0, -50.0, 10.0), 7: (94.98, -49.99, 14.0)}
FAR_STAR = {9: (90.0, -48.0, 9.0)}


class Folder:
    """A folder with `in.yaml` and `stars.csv`. `keys` are changes to that configuration."""

    def __init__(self, path):
        self.path = path
        (path / "in.yaml").write_text(CONFIGURATION)
        self.write_stars(STARS | FAR_STAR)

    def __truediv__(self, name):
        return self.path / name

    def write_stars(self, stars):
        rows = [f'"{name}",{ra},{dec},{mag}\n' for name, (ra, dec, mag) in stars.items()]
        (self / "stars.csv").write_text("id,ra,dec,mag\n" + "".join(rows), encoding="utf-8")

    def names(self):
        return {path.name for path in self.path.iterdir()}

    def start(self, *words, keys=None, limits=None, stderr=subprocess.PIPE):
        """`limits` maps resources, such as RLIMIT_FSIZE, to their limits in the child."""

        def set_limits():
            for name, limit in (limits or {}).items():
                resource.setrlimit(name, (limit, limit))

        changes = [f"--set={key}={value}" for key, value in (keys or {}).items()]
        return subprocess.Popen(
            [PLATOCAM, *map(str, words), *changes],
            cwd=self.path,
            stderr=stderr,
            text=True,
            preexec_fn=set_limits,
        )

    def call(self, *words, status=0, **options):
        """Returns what was printed on standard error."""
        with self.start(*words, **options) as child:
            try:
                _, printed = child.communicate(timeout=TIMEOUT_S)
            finally:
                child.kill()
        assert child.returncode == status, printed
        return printed

    def run(self, name, keys=None, *words):
        self.call("run", "in.yaml", "-o", name, *words, keys=keys)
        return self / name

    def refuses(self, *words, **options):
        before = self.names()
        printed = self.call(*words, status=2, **options)
        assert self.names() == before
        return printed


def objects(group):
    """Every path below a group with what it names, through links too."""
    for name, item in group.items():
        yield name, item
        if isinstance(item, h5py.Group):
            yield from ((f"{name}/{path}", inner) for path, inner in objects(item))


def contents(path):
    """The type, shape and bits of every dataset and attribute."""

    def bits(values):
        array = np.asarray(values)
        return array.dtype, array.shape, array.tolist() if array.dtype == "O" else array.tobytes()

    found = {}
    with h5py.File(path) as file:
        for name, item in objects(file):
            found[name] = bits(item[()]) if isinstance(item, h5py.Dataset) else "group"
            found |= {f"{name}@{key}": bits(value) for key, value in item.attrs.items()}
    return found


def differences(one, other):
    """The paths at which two files differ."""
    one, other = contents(one), contents(other)
    return sorted(name for name in one.keys() | other.keys() if one.get(name) != other.get(name))
