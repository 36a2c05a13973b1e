"""Checks effects against outside references: `cargo xtask validate [EFFECT]...`."""

import importlib
import sys
import tempfile
import warnings
from contextlib import chdir
from importlib.metadata import version
from pathlib import Path

import platocam
from check import REGISTRY, Check

MODULES = ["pointing", "light", "shapes", "published", "noise", "charge", "readout", "recovery"]
PEERS = ["astropy", "batman-package", "galsim", "photutils", "pyerfa", "pyxel-sim", "scipy"]
PAGE = Path(__file__).resolve().parents[2] / "docs/validation.md"
INTRODUCTION = """\
# Validation

Each effect against something that we did not write, or against a case that can be worked by hand. `cargo xtask validate`
makes this page from [these scripts](../tests/validation); with the names of effects, it checks only those. They use the
Python package, so the configuration's keys and units are checked too. Statistical bounds are five standard errors, and a
test's p-value is given as the normal deviate σ that is as unlikely.

These checks show that the code computes its models. Whether the models describe PLATO is for measurements to show.

| Effect | What is compared | Reference | Difference | Bound |
| --- | --- | --- | --- | --- |
"""


def row(effect: str, check: Check) -> str:
    difference, bound = (f"{it:.2g} {check.unit}".strip() for it in (check.difference, check.bound))
    verdict = "" if check.holds else " **fails**"
    return f"| `{effect}` | {check.what} | {check.reference} | {difference}{verdict} | {bound} |"


def main(chosen: list[str]) -> int:
    for name in MODULES:
        importlib.import_module(name)
    if unknown := [name for name in chosen if name not in REGISTRY]:
        print(f"error: no effect {unknown[0]}; there are {', '.join(REGISTRY)}", file=sys.stderr)
        return 2
    warnings.simplefilter("ignore", platocam.Notice)
    rows, failures = [], 0
    for effect in chosen or REGISTRY:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            for check in (check for function in REGISTRY[effect] for check in function()):
                rows.append(row(effect, check))
                failures += not check.holds
                print(rows[-1], flush=True)
    print(f"{len(rows) - failures} of {len(rows)} checks hold")
    if not chosen:
        peers = ", ".join(f"{name} {version(name)}" for name in PEERS)
        PAGE.write_text(INTRODUCTION + "\n".join(rows) + f"\n\nPeers: {peers}.\n", encoding="utf-8")
    return 1 if failures else 0


sys.exit(main(sys.argv[1:]))
