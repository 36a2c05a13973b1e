"""PlatoSim's options for the look of an image, on platocam's pictures."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _pictures
from .._hdf5 import Array
from .._pictures import Picture
from ._reader import Reader, is_all

MOST_TICKS = 25


def new_figure(figsize: tuple[float, float]) -> Picture:
    """Scripts call `tight_layout`, which matplotlib refuses on a constrained figure with a colour bar."""
    return _pictures.new_figure(layout="tight", figsize=figsize)


def beside(axes: Any, side: str, pad_inch: float) -> Any:
    """Thin axes along one side. The given ones stay current."""
    from matplotlib import pyplot
    from mpl_toolkits.axes_grid1 import make_axes_locatable

    if not hasattr(axes, "divider"):
        axes.divider = make_axes_locatable(axes)
    added = axes.divider.append_axes(side, size=0.2, pad=pad_inch)
    pyplot.sca(axes)
    return added


def add_colour_bar(shown: Any, label: str) -> Any:
    bar = shown.figure.colorbar(shown, cax=beside(shown.axes, "right", 0.1), label=label)
    # Without a first pass, the layout leaves too little room for the labels of square axes.
    shown.figure.tight_layout()
    shown.figure.set_layout_engine("tight")
    return bar


def _legible() -> dict[str, Any]:
    """Text that shows on any colour."""
    from matplotlib.patheffects import withStroke

    return {"color": "white", "path_effects": [withStroke(linewidth=3, foreground="black")]}


def _norm(values: Array, scale: str, clip: float) -> Any:
    from matplotlib.colors import LogNorm, Normalize

    if scale == "percentile":
        return Normalize(*np.percentile(values, [clip, 100 - clip]))
    if scale == "auto":
        limits = values.mean() + clip * values.std() * np.array([-1, 1])
        return Normalize(*np.clip(limits, values.min(), values.max()))
    if scale not in ("minmax", "log"):
        raise ValueError(f"imgScale must be percentile, auto, minmax or log, got {scale}")
    return LogNorm() if scale == "log" else Normalize(values.min(), values.max())


@dataclass(kw_only=True)
class ImageView:
    """The arguments of `showImage` and `showExtendedImage`."""

    file: Reader
    imageNr: int | None
    imgScale: str
    clip: float
    showStarPositions: bool | str
    showPointLikeGhostPositions: bool
    minMag: float | None
    maxMag: float | None
    showStarIDs: bool
    count: str
    tarMarkerSize: float
    showMaskOfStarID: Any
    useTitle: bool | str
    showGrid: bool
    colorBar: bool
    colorMap: Any
    origin: str
    fontSize: float
    figsize: tuple[float, float]
    flipAxes: bool = False
    ds: Any = None

    def draw(self) -> Picture:
        from matplotlib import rc_context

        exposures = self.file._file._exposures
        number = exposures.start if self.imageNr is None or is_all(self.imageNr) else self.imageNr
        values, unit = self._values(number)
        norm = _norm(values, self.imgScale, self.clip)
        height, width = values.T.shape if self.flipAxes else values.shape
        # Row 0 covers 0 to 1 on the axis, whether it is at the bottom or the top.
        extent = (0, width, *((0, height) if self.origin == "lower" else (height, 0)))
        with rc_context({"font.size": self.fontSize}):
            figure, axes = new_figure(self.figsize)
            options = {"extent": extent, "origin": self.origin, "cmap": self.colorMap, "norm": norm}
            shown = _pictures.draw_map(axes, values, self.flipAxes, **options)
            axes.set_autoscale_on(False)
            self._add_ticks(axes, width, height)
            if self.colorBar:
                add_colour_bar(shown, f"Signal [{unit}]").ax.tick_params(labelsize=self.fontSize)
            self._overlay(axes, number)
            if is_all(self.imageNr) and len(exposures) > 1 and _pictures.is_interactive():
                self._add_slider(shown, exposures)
            else:
                _pictures.show()
        return figure, axes

    def _values(self, number: int) -> tuple[Array, str]:
        if self.count not in ("ADU", "kADU", "e/s", "ke/s"):
            raise ValueError(f"count must be ADU, kADU, e/s or ke/s, got {self.count}")
        values, unit = self.file.getImage(number).astype(float), self.file._file._unit()
        if self.count.endswith("e/s"):
            electrons = self._electrons(values) if unit == "ADU" else values
            values, unit = electrons / self.file.getExposureTime(), "e⁻/s"
        return (values / 1000, f"k{unit}") if self.count[0] == "k" else (values, unit)

    def _electrons(self, adu: Array) -> Array:
        """By the nominal bias, and the nominal gain of each half of the CCD."""
        parameter = self.file.getInputParameter
        position, width = parameter("CCD", "Position"), parameter("CCD", "NumColumns")
        if position != "Custom":
            width = parameter("CCDPositions", "NumColumns")[int(position[0]) - 1]
        columns = parameter("SubField", "ZeroPointColumn") + np.arange(adu.shape[1])
        left, right = self.file.getGain()
        bias_adu: float = parameter("FEE/ElectronicOffset", "RefValue")
        return (adu - bias_adu) * np.where(columns < width // 2, left, right)

    def _add_ticks(self, axes: Any, width: int, height: int) -> None:
        axes.locator_params(integer=True)
        axes.minorticks_off()
        axes.tick_params(labelsize=self.fontSize)
        if max(width, height) <= MOST_TICKS:
            axes.set_xticks(range(width + 1), minor=True)
            axes.set_yticks(range(height + 1), minor=True)
        if self.showGrid:
            axes.grid(which="both", color="grey", alpha=0.5)

    def _add_slider(self, shown: Any, exposures: range) -> None:
        from matplotlib.widgets import Slider

        axes, first, last = shown.axes, exposures[0], exposures[-1]

        def move(number: float) -> None:
            values, _ = self._values(int(number))
            shown.set_data(values.T if self.flipAxes else values)
            for artist in [*axes.collections, *axes.lines, *axes.texts]:
                artist.remove()
            self._overlay(axes, int(number))

        bar = beside(axes, "bottom", self.fontSize / 18)
        # A slider that nothing refers to stops responding.
        axes.slider = Slider(bar, "Image", first, last, valinit=first, valstep=1, valfmt="%d")
        axes.slider.on_changed(move)

    def _overlay(self, axes: Any, number: int) -> None:
        if self.useTitle:
            title = self.useTitle if isinstance(self.useTitle, str) else f"Exposure {number}"
            axes.set_title(title, fontsize=self.fontSize)
        if self.showMaskOfStarID is not None:
            rows, columns, *_ = self.file.getApertureMask(self.showMaskOfStarID, number)
            _pictures.outline(axes, *((columns, rows) if self.flipAxes else (rows, columns)))
        stars = self._sources("StarPositions", number) if self.showStarPositions else None
        if stars and self.showStarPositions == "PIC":
            self._mark_target(axes, *stars)
        elif stars:
            look = {"s": self.tarMarkerSize / 3, "color": "orange", "edgecolors": "black"}
            self._mark(axes, stars, "o", **look)
        if self.showPointLikeGhostPositions:
            ghosts = self._sources("PointLikeGhostPositions", number)
            if ghosts:
                self._mark(axes, ghosts, "x", color="red")

    def _sources(self, kind: str, number: int) -> tuple[Array, ...] | None:
        """Identifiers, heights and abscissae in the picture, and photons."""
        found = self.file.getCoordinates(kind, number, self.minMag, self.maxMag)
        if found[0] is None or not len(found[0]):
            return None
        ids, rows, columns, _, _, photons = found
        return (ids, columns, rows, photons) if self.flipAxes else (ids, rows, columns, photons)

    def _mark(self, axes: Any, sources: tuple[Array, ...], marker: str, **look: Any) -> None:
        _pictures.mark(axes, sources, marker, False, zorder=3, **look)
        if self.showStarIDs:
            ids, y, x, *_ = sources
            _pictures.label(axes, ids, y, x, (6, 6), **_legible())

    def _mark_target(self, axes: Any, ids: Array, y: Array, x: Array, photons: Array) -> None:
        """The first star is the target. Without a catalogue, magnitudes are relative to it."""
        fainter_mag = -2.5 * np.log10(photons / photons[0])
        labels = [f"{it:+.1f}" for it in fainter_mag]
        if self.ds is not None:
            labels = [f"{it:.1f}" for it in self.ds.loc[ids.astype(int) - 1, "mag"]]
        elif "StarCatalog" in self.file.hdf5file:
            known, _, _, magnitudes, *_ = self.file.getStarCatalog()
            labels = [f"{magnitudes[known == it][0]:.1f}" for it in ids]
        sizes = self.tarMarkerSize * np.clip(10 ** (-0.1 * fainter_mag), 0.1, 4)
        for part, colour in [(slice(1), "lime"), (slice(1, None), "orange")]:
            look = {"s": sizes[part], "color": colour, "edgecolors": "black"}
            self._mark(axes, (ids[part], y[part], x[part]), "o", **look)
        _pictures.label(
            axes, labels[1:], y[1:], x[1:], (0, -9), ha="center", va="top", **_legible()
        )
