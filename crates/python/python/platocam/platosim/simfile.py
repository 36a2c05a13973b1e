"""PlatoSim's `SimFile`."""

from typing import Any

import numpy as np

from .. import _pictures
from .._pictures import Picture
from . import _absent, _views
from ._reader import Reader
from .utilities import normalize

Size = tuple[float, float]

TIME_UNITS = {"hour": "h", "day": "d"}
PARTS_PER = {"ppt": 1e3, "ppm": 1e6}


class SimFile(Reader):
    """An output of platocam or of PlatoSim. `hdf5file` is its h5py handle.

    An image number is that of the exposure in the mission. With `df`, a getter gives a pandas frame
    instead of its columns. Pictures need matplotlib, and return a figure and its axes.
    """

    def __getattr__(self, name: str) -> Any:
        _absent.in_object(self, name, "utilities.getFunctions(SimFile) lists what it has")

    def showMap(self, pixelMap: Any, clabel: Any = False, figsize: Size = (6, 5)) -> Picture:
        """Any array of rows and columns. Here the pixels' centres are at whole numbers."""
        values = np.asarray(pixelMap)
        if values.ndim != 2:
            raise ValueError(f"pixelMap must have 2 dimensions, got the shape {values.shape}")
        figure, axes = _views.new_figure(figsize)
        shown = _pictures.draw_map(axes, values, cmap="cubehelix")
        _views.add_colour_bar(shown, clabel or self._file._label())
        return figure, axes

    def showImage(
        self,
        imageNr: int | None = False,
        imgScale: str = "percentile",
        clip: float = 5.0,
        showStarPositions: bool | str = False,
        showPointLikeGhostPositions: bool = False,
        minMag: float | None = None,
        maxMag: float | None = None,
        showStarIDs: bool = False,
        count: str = "ADU",
        tarMarkerSize: float = 150,
        showMaskOfStarID: Any = None,
        useTitle: bool | str = False,
        showGrid: bool = False,
        colorBar: bool = True,
        colorMap: Any = "Blues_r",
        origin: str = "lower",
        fontSize: float = 15,
        figsize: Size = (8, 8),
    ) -> Picture:
        """One image. `False` shows the first, with a slider over all on an interactive canvas.

        `imgScale` is `percentile` (from `clip` to 100 - `clip`), `auto` (`clip` standard deviations
        about the mean), `minmax` or `log`. `count` is `ADU` or `kADU`, or `e/s` or `ke/s` above the
        bias. `showStarPositions="PIC"` marks the first star as the target, and labels the others
        with their magnitudes.
        """
        return _views.ImageView(file=self, **_without_self(locals())).draw()

    def showExtendedImage(
        self,
        imageNr: int | None = False,
        imgScale: str = "percentile",
        clip: float = 15,
        showStarPositions: bool | str = False,
        showPointLikeGhostPositions: bool = False,
        minMag: float | None = None,
        maxMag: float | None = None,
        showStarIDs: bool = False,
        count: str = "ADU",
        tarMarkerSize: float = 150,
        showMaskOfStarID: Any = None,
        useTitle: bool | str = False,
        showGrid: bool = False,
        colorBar: bool = True,
        colorMap: Any = "Blues_r",
        flipAxes: bool = False,
        ds: Any = None,
        origin: str = "lower",
        fontSize: float = 15,
        figsize: Size = (8, 8),
    ) -> Picture:
        """`showImage` for a long window: `flipAxes` lets its rows run to the right.

        `ds` is a frame whose row ID - 1 has each star's `mag`, for the labels of `PIC`.
        """
        return _views.ImageView(file=self, **_without_self(locals())).draw()

    def showPSF(
        self,
        datasetName: str,
        rebinToPixels: bool = False,
        normalizeHighestPixelValue: bool = False,
        showPixelGrid: bool = False,
        colorBar: bool = True,
        colorMap: Any = "gist_stern",
        useTitle: bool = False,
        figsize: Size = (7, 6),
    ) -> Picture:
        """The transpose of the stored map, so rows run to the right."""
        psf, side_px = self.getPSF(datasetName), self._file._psf_side_px()
        if rebinToPixels:
            psf = psf.reshape(side_px, len(psf) // side_px, side_px, -1).sum((1, 3), dtype=float)
        if normalizeHighestPixelValue:
            psf = psf / psf.max()
        figure, axes = _views.new_figure(figsize)
        step, side = "pixel" if rebinToPixels else "sub-pixel", len(psf)
        shown = _pictures.draw_map(axes, psf, True, step, extent=(0, side, 0, side), cmap=colorMap)
        edges = np.linspace(0, side, side_px + 1)
        axes.set(xticks=edges, yticks=edges, title=datasetName if useTitle else "")
        if showPixelGrid:
            axes.grid(color="white", linewidth=0.5)
        if colorBar:
            label = "Share of the peak" if normalizeHighestPixelValue else "Share of the light"
            _views.add_colour_bar(shown, label).formatter.set_powerlimits((-2, 3))
        return figure, axes

    def plotLightCurve(
        self, starID: Any, timeUnit: Any = False, fluxUnit: Any = False, figsize: Size = (9, 5)
    ) -> Picture:
        """Time in `hour` or `day`, or else seconds. Flux in `ppt` or `ppm`, or else e⁻/s."""
        flux, unit = self._file.getFlux(starID), "e⁻/s"
        if fluxUnit in PARTS_PER:
            flux, unit = normalize(flux, PARTS_PER[fluxUnit]), fluxUnit
        time_unit = TIME_UNITS.get(timeUnit, "s")
        return _pictures.of_light_curve(
            self.getTime(), flux, f"Star {starID}", unit, time_unit, layout="tight", figsize=figsize
        )

    def showPixelLevelLightCurve(self, colorMap: Any = "cubehelix", figsize: Size = (10, 5)) -> Any:
        """A panel for each pixel, tinted by the first image. It returns the figure alone."""
        from matplotlib import pyplot

        images = self._file.getImage()
        figure, grid = _pictures.of_pixels(
            self.getTime(), images, self._file._unit(), figsize=figsize
        )
        colours = pyplot.get_cmap(colorMap)(pyplot.Normalize()(images[0]), alpha=0.5)
        for row, column in np.ndindex(images[0].shape):
            grid[-1 - row, column].set_facecolor(colours[row, column])
        return figure


def _without_self(arguments: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if name != "self"}


__getattr__ = _absent.in_module(__name__, "it has only SimFile")
