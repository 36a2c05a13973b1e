"""Campaigns, and their results as arrays."""

import csv
import os
from pathlib import Path
from typing import Any

import numpy as np

from . import _convert, _native
from ._convert import StrPath
from ._curve import LightCurve
from ._settings import warn

TEXT_COLUMNS = ("id", "sweep", "file", "flags", "skipped", "secondary")
COUNT_COLUMNS = (
    "variant",
    "cameras",
    "contaminants",
    "light_curves",
    "simulated_cameras",
    "dropped",
)


class CampaignResult:
    """The folder of a finished campaign, wherever it was run."""

    def __init__(self, folder: StrPath) -> None:
        self.folder = Path(folder).absolute()
        with open(self.folder / "summary.csv", newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        self.summary = [{name: _cell(name, text) for name, text in row.items()} for row in rows]
        """The rows of `summary.csv`, as `astropy.table.Table` and `pandas.DataFrame` take them."""

    def light_curve(self, star: Any, variant: int = 1, *, colour: str | None = None) -> LightCurve:
        """A target's merged light curve, around 1. The variants of a sweep count from 1.

        With the `colour` "blue" or "red", it is that of a fast camera.
        """
        name, file = _convert.identifier(star), self._file(star, variant)
        folder = self.folder / (colour or "")
        if colour and not (folder / file).exists():
            raise KeyError(f"{self.folder} has no {colour} light curve of star {name}")
        time_s, flux, error = np.loadtxt(folder / file, delimiter=",", skiprows=1, ndmin=2).T
        flags, path = None, folder / "flags" / Path(file).name
        if path.exists():
            flags = np.loadtxt(path, np.uint16, delimiter=",", skiprows=1, usecols=1, ndmin=1)
        return LightCurve(star=name, time_s=time_s, flux=flux, error=error, unit="", flags=flags)

    def imagettes(self, star: Any, camera: str, quarter: int, variant: int = 1) -> Any:
        """A target's pixels from `Products/Imagettes`, as a `lightkurve.TessTargetPixelFile`.

        The `camera` is named as in the campaign's file: "1.1", "blue" or "red". Points that are not
        reliable are kept, and have a `quality` of 128.
        """
        import lightkurve

        name = {"blue": "Fcam1", "red": "Fcam2"}.get(camera, f"Ncam{camera}")
        stem = Path(self._file(star, variant)).stem
        path = self.folder / "cameras" / stem / f"{name}_Q{quarter}_tpf.fits"
        if not path.exists():
            raise KeyError(f"{self.folder} has no imagettes of star {star} in {name}, Q{quarter}")
        identifier = _convert.identifier(star)
        return lightkurve.TessTargetPixelFile(path, quality_bitmask="none", targetid=identifier)

    def _file(self, star: Any, variant: int) -> str:
        name = _convert.identifier(star)
        rows = (row for row in self.summary if (row["id"], row["variant"]) == (name, variant))
        file: str | None = next((row["file"] for row in rows), None)
        if not file:
            raise KeyError(f"{self.folder} has no light curve of star {name} in variant {variant}")
        return file


def _cell(column: str, text: str) -> Any:
    if column in TEXT_COLUMNS:
        # The apostrophe keeps a spreadsheet from taking the text for a formula.
        return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text
    return int(text) if column in COUNT_COLUMNS else float(text or "nan")


def campaign(
    file: StrPath, folder: StrPath | None = None, *, threads: int | None = None
) -> CampaignResult:
    """Runs what is missing of a campaign file, by default into the folder that has its name."""
    folder = Path(file).stem if folder is None else folder
    warn(_native.campaign(file, folder, (os.cpu_count() or 1) if threads is None else threads))
    return CampaignResult(folder)
