"""From PlatoSim's radians and CCD codes to the compiled geometry."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .. import _convert, _native
from .._convert import Floats
from .._settings import Settings

CcdTable = Mapping[str, Mapping[str, Any]]

CODES = ("1", "2", "3", "4")
# The keys of `CCDPositions` for the entries of PlatoSim's table of CCDs, without the angle.
ENTRIES = {
    "Nrows": "NumRows",
    "Ncols": "NumColumns",
    "zeroPointXmm": "OriginOffsetX",
    "zeroPointYmm": "OriginOffsetY",
}
FIRST_ROWS = {"": "FirstRowForNormalCamera", "F": "FirstRowForFastCamera"}
NO_CENTRE = {"Platocam/Window": {"CentreRA": None, "CentreDec": None}}


class Imaged(NamedTuple):
    """Each has an element for each star. Off the CCDs, `ccd` is 0 and the pixel is NaN."""

    ccd: Floats
    row: Floats
    column: Floats
    x_mm: Floats
    y_mm: Floats
    off_axis_deg: Floats


def imaged(settings: Settings, ra: Any, dec: Any, unit: str, side_px: int = 1) -> Imaged:
    """Where stars fall, if a window of `side_px` fits around them."""
    stars = _convert.pairs(ra, dec, ("ra", "dec"), unit)
    degrees = np.degrees(stars).tolist() if unit == "rad" else stars
    return Imaged(*_native.imaged(settings._keys, [(a, b) for a, b in degrees], side_px).T)


def is_fast(settings: Settings, normal: bool | None) -> bool:
    return settings["Telescope/GroupID"] == "Fast" if normal is None else not normal


def positions_of(table: CcdTable | None) -> dict[str, Any]:
    """The block `CCDPositions`, as far as PlatoSim's `table` of CCDs has it."""
    if table is None:
        return {}
    block = {key: [table[code][name] for code in CODES] for name, key in ENTRIES.items()}
    block["Orientation"] = [np.degrees(table[code]["angle"]) for code in CODES]
    for suffix, key in FIRST_ROWS.items():
        if f"1{suffix}" in table:
            block[key] = [table[code + suffix]["firstRow"] for code in CODES]
    return block


def camera(
    sim: Settings, normal: bool | None = None, table: CcdTable | None = None, code: Any = 1
) -> Settings:
    """`sim` on one of its four CCDs, which are exposed as `normal` says."""
    settings = Settings(sim)
    settings.update({"CCDPositions": positions_of(table), "CCD/Position": code} | NO_CENTRE)
    first_rows = settings[f"CCDPositions/{FIRST_ROWS['F' if is_fast(sim, normal) else '']}"]
    return settings.changed({"CCDPositions": dict.fromkeys(FIRST_ROWS.values(), first_rows)})


def custom_keys(settings: Settings) -> dict[str, Any]:
    """The values of a custom camera and CCD that equal the chosen group and CCD."""
    index, group = int(settings["CCD/Position"]) - 1, str(settings["Telescope/GroupID"])
    positions = settings["CCDPositions"]
    ccd = {key: positions[key][index] for key in (*ENTRIES.values(), "Orientation")}
    ccd["FirstRowExposed"] = positions[FIRST_ROWS["F" if group == "Fast" else ""]][index]
    if group == "Custom":
        return {"CCD": ccd}
    place = (*CODES, "Fast").index(group)
    angles = {name: values[place] for name, values in settings["CameraGroups"].items()}
    return {"CCD": ccd, "Telescope": angles}
