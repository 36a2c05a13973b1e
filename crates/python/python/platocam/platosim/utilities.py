"""Small helpers."""

import inspect
import os
from pathlib import Path
from typing import Any

import numpy as np

from .._convert import StrPath
from .._curve import DAY_S
from ..simulation import QUARTER_ROLL_DEG, YEAR_S
from . import _absent


def day() -> int:
    """In seconds."""
    return int(DAY_S)


def year() -> int:
    """In seconds."""
    return int(YEAR_S)


def quarter() -> float:
    """In days."""
    return YEAR_S / 4 / DAY_S


def getSolarPanelOrientation(kappa: float, quarter: int) -> float:
    """The roll in degrees, if it is `kappa` in quarter 1. Quarter 4 has `kappa` - 90."""
    return kappa + QUARTER_ROLL_DEG * (quarter % 4 - 1)


def fromMagToFlux(mag: Any) -> Any:
    """Relative to the flux of magnitude 0."""
    return np.power(10.0, np.multiply(-0.4, mag))


def fromMagToRelativeFlux(mag: Any, norm: float = 1e6) -> Any:
    """The flux about its median, in parts per `norm`."""
    flux = fromMagToFlux(mag)
    return normalize(flux, norm, len(np.atleast_1d(flux)))


def normalize(signal: Any, factor: float = 1e6, length: int = -1) -> Any:
    """`signal` about the median of `signal[:length]`, in parts per `factor`."""
    median = np.nanmedian(np.atleast_1d(signal)[: int(length)])
    return factor * (np.divide(signal, median) - 1)


class _Table(str):
    """A text that a notebook shows as it would be printed."""

    def __repr__(self) -> str:
        return str(self)


def getFunctions(script: Any) -> str:
    """A table of the public functions of a class, or of those that a module defines."""
    names = [
        name
        for name, function in inspect.getmembers(script, inspect.isfunction)
        if name[0] != "_" and (inspect.isclass(script) or function.__module__ == script.__name__)
    ]
    heading = f"Functions of {script.__name__}"
    return _Table("\n".join([heading, "-" * len(heading), *names]))


def downloadFromFTP(filename: StrPath, outputDir: Any = False, server: str = "plato") -> None:
    """Downloads nothing: it only checks that the file is already there."""
    folder = outputDir or Path(os.environ.get("PLATO_PROJECT_HOME", "."), "inputfiles")
    path = Path(folder, filename)
    if not path.exists():
        raise FileNotFoundError(
            f"{path} is absent, and platocam downloads nothing: put your own copy there. "
            "platocam.vary makes variable sources, and the stock PSF and orbit are built in"
        )


__getattr__ = _absent.in_module(__name__, "use numpy, pandas or astropy for general helpers")
