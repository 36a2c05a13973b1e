"""The CCDs in the focal plane and on the sky. A thick edge is the exposed row nearest to the register."""

from typing import Any

import numpy as np

from .. import _native, _pictures
from .._convert import Floats
from .._pictures import Picture
from .._settings import Settings
from . import _absent, _geometry
from ._geometry import CcdTable
from .referenceFrames import CCD

POINTS_PER_EDGE = 20


def _outlines(settings: Settings, normal: bool) -> list[tuple[str, Settings, Floats, Floats]]:
    """Each CCD's code and settings, and rows and columns around its exposed part."""
    outlines = []
    for code, ccd in CCD().items():
        if code.endswith("F") != bool(normal):
            low, high, width = ccd["firstRow"], ccd["Nrows"], ccd["Ncols"]
            way = np.linspace(0, 4, 4 * POINTS_PER_EDGE + 1)
            rows = np.interp(way, range(5), [low, low, high, high, low])
            columns = np.interp(way, range(5), [0, width, width, 0, 0])
            outlines.append((code, settings.changed({"CCD/Position": code}), rows, columns))
    return outlines


def _draw_outline(axes: Any, x: Floats, y: Floats, code: str) -> None:
    [line] = axes.plot(x, y, linewidth=1, label=f"CCD {code}")
    first = slice(POINTS_PER_EDGE + 1)
    axes.plot(x[first], y[first], linewidth=3, color=line.get_color())


def drawCCDsInFocalPlane(
    pixelSize: float = 18, plotCCDlabels: bool = True, normal: bool = True
) -> None:
    """Starts a figure in mm, on which `drawStarInFocalPlane` draws. `pixelSize` is in µm."""
    _, axes = _pictures.new_figure(layout="tight", figsize=(8, 8))
    for code, settings, rows, columns in _outlines(Settings({"CCD/PixelSize": pixelSize}), normal):
        pixels = list(zip(rows, columns, strict=True))
        x_mm, y_mm = np.transpose(_native.to_focal_plane(settings._keys, pixels))
        _draw_outline(axes, x_mm, y_mm, code)
        if plotCCDlabels:
            axes.text(x_mm.mean(), y_mm.mean(), code, ha="center", va="center", size="x-large")
    axes.set(xlabel="x [mm]", ylabel="y [mm]", aspect="equal")


def drawStarInFocalPlane(
    sim: Settings, raStar: float, decStar: float, ccd: CcdTable | None = None
) -> None:
    """Marks a star, given in radians, on the current axes, or says that it is on no CCD."""
    from matplotlib import pyplot

    star = _geometry.imaged(_geometry.camera(sim, None, ccd), raStar, decStar, "rad")
    if not star.ccd.all():
        print(f"the star at RA {raStar}, Dec {decStar} rad is on no CCD")
    pyplot.plot(star.x_mm[star.ccd > 0], star.y_mm[star.ccd > 0], "o", color="red")


def drawCCDsInSkyMollweide(
    raPlatform: float,
    decPlatform: float,
    solarPanelOrientation: float,
    tiltAngle: float,
    azimuthAngle: float,
    focalPlaneAngle: float,
    focalLength: float,
    pixelSize: float,
    normal: bool = True,
    figsize: tuple[float, float] = (9, 5),
) -> Picture:
    """Takes radians, mm and µm, and leaves out the distortion. On the axes, x is minus the RA."""
    names = ("RAPointing", "DecPointing", "SolarPanelOrientation")
    angles_deg = np.degrees([raPlatform, decPlatform, solarPanelOrientation])
    camera = {
        "Platform/Orientation/Angles": dict(zip(names, angles_deg, strict=True)),
        "Telescope/TiltAngle": np.degrees(tiltAngle),
        "Telescope/AzimuthAngle": np.degrees(azimuthAngle),
        "Camera/FocalPlaneOrientation/ConstantValue": np.degrees(focalPlaneAngle),
        "Camera/FocalLength/ConstantValue": 1e-3 * focalLength,
        "Camera/IncludeFieldDistortion": False,
        "CCD/PixelSize": pixelSize,
    }
    figure, axes = _pictures.new_figure(
        layout="tight", figsize=figsize, subplot_kw={"projection": "mollweide"}
    )
    for code, settings, rows, columns in _outlines(Settings(camera), normal):
        ra_deg, dec_deg = settings.to_sky(rows, columns)
        x = np.radians((180 - ra_deg) % 360 - 180)
        # A line that leaves the map on one side must not be drawn across to the other.
        x[1:][np.abs(np.diff(x)) > np.pi] = np.nan
        _draw_outline(axes, x, np.radians(dec_deg), code)
    ticks_deg = np.arange(-120, 180, 60)
    axes.set_xticks(np.radians(ticks_deg), [f"{-it % 360}°" for it in ticks_deg])
    axes.set_yticks(np.radians(np.arange(-60, 90, 30)))
    axes.set(xlabel="RA", ylabel="Dec")
    axes.grid()
    return figure, axes


__getattr__ = _absent.in_module(
    __name__, "use the pictures of SimFile, or the command `platocam plot`"
)
