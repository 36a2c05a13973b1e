"""The times of a cycle, from the keys that decide them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from . import _native
from ._convert import NO_STARS
from ._settings import Settings

# The starts of those keys' paths. None of them names a file.
DECIDING = (
    "ObservingParameters/CycleTime",
    "Telescope/GroupID",
    "SubField/",
    *(f"CCD/{it}" for it in ("Position", "Num", "FirstRow", "TimeShift", "ReadoutMode/")),
    *(f"CCD/{it}TransferTime" for it in ("Serial", "Parallel")),
    *(f"CCDPositions/{it}" for it in ("Num", "FirstRow", "TimeShift")),
)


class Timing(NamedTuple):
    cycle_s: float
    exposure_s: float
    readout_s: float
    storage_readout_s: float
    first_start_s: float


def timing_of(keys: Mapping[str, Any]) -> Timing:
    """`keys` maps paths to values, and may hold any others too."""
    settings = Settings()
    settings.update(
        {key: keys[key] for key in settings if key.startswith(DECIDING) and key in keys}
    )
    return Timing(*_native.Run(settings._keys, NO_STARS).timing_s())
