"""Quick looks with matplotlib. Each returns a figure and its axes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ._curve import DAY_S
from ._hdf5 import Array

if TYPE_CHECKING:
    from .simfile import SimFile

Picture = tuple[Any, Any]

TIME_UNITS_S = {"s": 1.0, "h": 3600.0, "d": DAY_S}
STILL_BACKENDS = ("agg", "cairo", "pdf", "pgf", "ps", "svg", "template")


def new_figure(*grid: int, layout: str = "constrained", **options: Any) -> Picture:
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(*grid, layout=layout, **options)
    return figure, axes


def of_map(
    values: Array, title: str, unit: str, clip_percent: float = 0.0, side_px: float | None = None
) -> Picture:
    figure, axes = new_figure()
    rows, columns = values.shape if side_px is None else (side_px, side_px)
    low, high = np.nanpercentile(values, [clip_percent, 100 - clip_percent])
    shown = draw_map(axes, values, extent=(0, columns, 0, rows), vmin=low, vmax=high, cmap="magma")
    axes.set(title=title)
    figure.colorbar(shown, label=unit)
    return figure, axes


def draw_map(
    axes: Any, values: Array, transposed: bool = False, step: str = "pixel", **options: Any
) -> Any:
    """`options` are those of `imshow`, whose result it returns."""
    labels = [f"Column [{step}]", f"Row [{step}]"]
    xlabel, ylabel = labels[::-1] if transposed else labels
    axes.set(xlabel=xlabel, ylabel=ylabel)
    return axes.imshow(values.T if transposed else values, **{"origin": "lower"} | options)


def mark(
    axes: Any, coordinates: tuple[Any, ...], marker: str, with_ids: bool, **options: Any
) -> None:
    ids, rows, columns, *_ = coordinates
    if ids is None:
        return
    axes.scatter(columns, rows, marker=marker, **{"color": "cyan", "linewidths": 1} | options)
    if with_ids:
        label(axes, ids, rows, columns, (4, 4), color="cyan")


def label(
    axes: Any, texts: Any, rows: Array, columns: Array, offset_pt: tuple[int, int], **options: Any
) -> None:
    for text, row, column in zip(texts, rows, columns, strict=True):
        axes.annotate(str(text), (column, row), offset_pt, textcoords="offset points", **options)


def outline(axes: Any, rows: Array, columns: Array) -> None:
    for row, column in zip(rows, columns, strict=True):
        axes.plot(column + np.array([0, 1, 1, 0, 0]), row + np.array([0, 0, 1, 1, 0]), color="lime")


def of_light_curve(
    time_s: Array, flux: Array, title: str, unit: str, time_unit: str = "d", **options: Any
) -> Picture:
    figure, axes = new_figure(**options)
    axes.plot(time_s / TIME_UNITS_S[time_unit], flux, ".", markersize=2, label="Simulated")
    axes.set(title=title, xlabel=f"Mission time [{time_unit}]", ylabel=f"Flux [{unit}]")
    return figure, axes


def of_whole_readout(file: "SimFile", number: int) -> Array:
    """The bias maps left and right of the image, and the overscan above it; NaN in between."""
    image, smearing = file.getImage(number), file.getSmearingMap(number)
    gap = np.full((1, image.shape[1]), np.nan)
    parts = [
        file.getBiasMapLeft(number),
        np.vstack([image, gap, smearing]),
        file.getBiasMapRight(number),
    ]
    height = max(len(part) for part in parts)
    padded = [
        np.pad(it.astype(float), ((0, height - len(it)), (0, 1)), constant_values=np.nan)
        for it in parts
    ]
    return np.hstack(padded)[:, :-1]


def of_pixels(time_s: Array, images: Array, unit: str, **options: Any) -> Picture:
    _, rows, columns = images.shape
    if rows * columns > 400:
        raise ValueError(f"a window of {rows}×{columns} pixels has too many for one panel each")
    figure, grid = new_figure(rows, columns, sharex=True, squeeze=False, **options)
    for row, column in np.ndindex(rows, columns):
        grid[rows - 1 - row, column].plot(time_s, images[:, row, column], linewidth=0.5)
        grid[rows - 1 - row, column].set(xticks=[], yticks=[])
    figure.supxlabel(f"Time, from {time_s[0]:.0f} to {time_s[-1]:.0f} s in each pixel")
    figure.supylabel(f"Signal [{unit}], each on its own scale")
    return figure, grid


def is_interactive() -> bool:
    """Whether figures go to a window or a live notebook canvas."""
    from matplotlib import get_backend

    name = get_backend().lower()
    return name not in STILL_BACKENDS and "inline" not in name


def show() -> None:
    from matplotlib import pyplot

    if is_interactive():
        pyplot.show()
