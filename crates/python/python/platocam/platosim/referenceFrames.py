"""Between the sky, the focal plane and the CCDs, at the nominal attitude.

Angles are in radians. x is the column, and y the row.
"""

from typing import Any

import numpy as np

from .. import _native
from .._settings import Settings
from . import _absent, _geometry
from ._geometry import CcdTable


def CCD() -> dict[str, dict[str, Any]]:
    """PLATO's CCDs by their codes, `1` to `4` and `1F` to `4F`. An edited copy serves as `ccd`."""
    block = Settings()["CCDPositions"]
    return {
        code + suffix: {name: block[key][index] for name, key in _geometry.ENTRIES.items()}
        | {"firstRow": block[first_row][index], "angle": np.radians(block["Orientation"][index])}
        for suffix, first_row in _geometry.FIRST_ROWS.items()
        for index, code in enumerate(_geometry.CODES)
    }


def pixelToSkyCoordinates(
    sim: Settings, ccdCode: str | int, xCCDpix: Any, yCCDpix: Any, ccd: CcdTable | None = None
) -> tuple[Any, Any]:
    """RA and Dec, through the distortion if that is on."""
    ra_deg, dec_deg = _geometry.camera(sim, None, ccd, ccdCode).to_sky(yCCDpix, xCCDpix)
    return np.radians(ra_deg), np.radians(dec_deg)


def skyToPixelCoordinates(
    sim: Settings, raStar: float, decStar: float, normal: bool | None = None
) -> tuple[str, float, float] | tuple[None, None, None]:
    """The CCD's code, the column and the row; `None` for each off the CCDs' exposed rows."""
    star = _geometry.imaged(_geometry.camera(sim, normal), raStar, decStar, "rad")
    if len(star.ccd) != 1:
        raise ValueError("this takes one star; sim.locate takes many, in degrees")
    if not star.ccd[0]:
        return None, None, None
    suffix = "F" if _geometry.is_fast(sim, normal) else ""
    return f"{star.ccd[0]:.0f}{suffix}", star.column.item(), star.row.item()


def telescopeToUndistortedFocalPlaneCoordinates(
    xCAM: Any, yCAM: Any, zCAM: Any, focalLength: float, focalPlaneAngle: float
) -> tuple[Any, Any]:
    """The image of a direction along the camera's axes, in the unit of `focalLength`."""
    directions = np.stack(np.broadcast_arrays(xCAM, yCAM, zCAM), axis=-1).astype(float)
    points = _native.pinhole(directions.reshape(-1, 3).tolist(), np.degrees(focalPlaneAngle))
    x, y = np.moveaxis(np.reshape(points, (*directions.shape[:-1], 2)), -1, 0)
    return focalLength * x, focalLength * y


__getattr__ = _absent.in_module(
    __name__, "use sim.locate and sim.to_sky, or platocam.trace for the steps in between"
)
