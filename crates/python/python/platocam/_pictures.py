"""Quick looks with matplotlib. Each returns a figure and its axes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ._curve import DAY_S
from ._hdf5 import Array

if TYPE_CHECKING:
    from .simfile import SimFile

Picture = tuple[Any, Any]


def _figure(*grid: int, **options: Any) -> Picture:
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(*grid, layout="constrained", **options)
    return figure, axes


def of_map(
    values: Array, title: str, unit: str, clip_percent: float = 0.0, side_px: float | None = None
) -> Picture:
    figure, axes = _figure()
    rows, columns = values.shape if side_px is None else (side_px, side_px)
    low, high = np.nanpercentile(values, [clip_percent, 100 - clip_percent])
    shown = axes.imshow(
        values, origin="lower", extent=(0, columns, 0, rows), vmin=low, vmax=high, cmap="magma"
    )
    axes.set(title=title, xlabel="Column [pixel]", ylabel="Row [pixel]")
    figure.colorbar(shown, label=unit)
    return figure, axes


def mark(axes: Any, coordinates: tuple[Any, ...], marker: str, with_ids: bool) -> None:
    ids, rows, columns, *_ = coordinates
    if ids is None:
        return
    axes.scatter(columns, rows, marker=marker, color="cyan", linewidths=1)
    for star, row, column in zip(ids, rows, columns, strict=True) if with_ids else ():
        axes.annotate(str(star), (column, row), (4, 4), textcoords="offset points", color="cyan")


def outline(axes: Any, rows: Array, columns: Array) -> None:
    for row, column in zip(rows, columns, strict=True):
        axes.plot(column + np.array([0, 1, 1, 0, 0]), row + np.array([0, 0, 1, 1, 0]), color="lime")


def of_light_curve(time_s: Array, flux: Array, title: str, unit: str) -> Picture:
    figure, axes = _figure()
    axes.plot(time_s / DAY_S, flux, ".", markersize=2)
    axes.set(title=title, xlabel="Mission time [d]", ylabel=f"Flux [{unit}]")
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


def of_pixels(time_s: Array, images: Array, unit: str) -> Picture:
    _, rows, columns = images.shape
    if rows * columns > 400:
        raise ValueError(f"a window of {rows}×{columns} pixels has too many for one panel each")
    figure, grid = _figure(rows, columns, sharex=True, squeeze=False)
    for row, column in np.ndindex(rows, columns):
        grid[rows - 1 - row, column].plot(time_s, images[:, row, column], linewidth=0.5)
        grid[rows - 1 - row, column].set(xticks=[], yticks=[])
    figure.supxlabel(f"Time, from {time_s[0]:.0f} to {time_s[-1]:.0f} s in each pixel")
    figure.supylabel(f"Signal [{unit}], each on its own scale")
    return figure, grid
