"""The basics of PlatoSim's `LightCurve`, which is not `platocam.LightCurve`."""

from pathlib import Path
from typing import Any

import numpy as np

from .._hdf5 import Array
from .._pictures import TIME_UNITS_S
from . import _absent
from .simfile import SimFile
from .utilities import normalize

PARTS_PER = {"ppp": 1.0, "ppt": 1e3, "ppm": 1e6}


class LightCurve:
    """A light curve as the pandas frame `df`.

    `filename` is an output, of which star 1 is taken; a Feather file (`.ftr`), which needs pyarrow;
    a variable source (`.txt`); or a frame. With the mode `multi` it is a folder, and nothing is read.
    """

    def __init__(
        self, filename: Any, mode: str = "single", base: str = "e/s", path: Any = False
    ) -> None:
        import pandas

        if mode not in ("single", "multi", "final"):
            raise ValueError(f"mode must be single, multi or final, got {mode}")
        self.mode, self.base, self.path = mode, base, path and Path(path)
        self.mask_updates: Array = np.array([])
        self.df: Any = None
        if isinstance(filename, pandas.DataFrame):
            self.df = filename
        else:
            self.filename = Path(filename)
            self.path = self.filename if self.filename.is_dir() else self.filename.parent
            if mode != "multi":
                self._read()
        if self.df is not None:
            self.cadence = np.diff(self.df["time"])[0] if len(self.df) > 1 else np.nan

    def _read(self) -> None:
        import pandas

        if self.filename.suffix == ".hdf5":
            with SimFile(self.filename) as file:
                self.df = file.getLightCurve(1, df=True)
                self.mask_updates = file.getMaskUpdateEvents()
                self.mask_aperture = file.getApertureMask(1)
        elif self.filename.suffix == ".ftr":
            self.df = pandas.read_feather(self.filename)
        elif self.filename.suffix == ".txt":
            self.df = pandas.DataFrame(np.loadtxt(self.filename, ndmin=2), columns=["time", "dmag"])
        else:
            raise ValueError(
                f"{self.filename}: must end in .hdf5, .ftr or .txt, or be a folder with mode='multi'"
            )

    def __getattr__(self, name: str) -> Any:
        advice = (
            "work on the frame data(), or on platocam.SimFile(...).light_curve(ID).to_lightkurve(); "
            "platocam.campaign merges cameras and quarters"
        )
        _absent.in_object(self, name, advice)

    def data(self) -> Any:
        return self.df

    def _column(self, name: str) -> Any:
        if self.df is None:
            raise ValueError(f"{self.filename}: the mode multi reads no light curve; open one file")
        return self.df[name]

    def time(self, unit: str = "s") -> Any:
        if unit not in TIME_UNITS_S:
            raise ValueError(f"unit must be s, h or d, got {unit}")
        return self._column("time") / TIME_UNITS_S[unit]

    def flux(self, column: str = "flux", unit: str = "e/s") -> Any:
        """As it is; over its median (`norm`); or about that in `ppp`, `ppt` or `ppm`."""
        flux = self._column(column)
        if unit in PARTS_PER:
            return normalize(flux, PARTS_PER[unit])
        if unit not in ("e/s", "norm"):
            raise ValueError(f"unit must be e/s, norm, ppp, ppt or ppm, got {unit}")
        return flux / flux.median() if unit == "norm" else flux

    def mask_update_events(self) -> Array:
        return self.mask_updates


__getattr__ = _absent.in_module(__name__, "it has only LightCurve")
