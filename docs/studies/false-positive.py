"""Tells a neighbour's eclipse from a target's transit, by its depth in three masks and the centroid.

usage: false-positive.py RESULTS. Writes RESULTS/false-positive.png; the status is 1 unless the
binary is unmasked, with a shift that points at it, and the planet is not.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

PERIOD_H, FIRST_H = 36, 18
INSIDE_H, OUTSIDE_H, SHOWN_H = 0.6, 2, 6
NEIGHBOUR_DEG = 60
TITLES = {"impostor": "A binary 1.5 pixels away", "host": "A planet of the target"}
SIGMAS = 5


def dip(hours: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    """How much lower the values are in the eclipse than around it, with the error of that."""
    inside = values[np.abs(hours) < INSIDE_H]
    around = values[(np.abs(hours) > OUTSIDE_H) & (np.abs(hours) < SHOWN_H)]
    return around.mean() - inside.mean(), around.std() * np.sqrt(1 / inside.size + 1 / around.size)


def main(results: Path) -> int:
    figure, rows = plt.subplots(2, 3, figsize=(10, 6), layout="constrained")
    is_right = True
    for (star, title), (masks, secondary, sky) in zip(TITLES.items(), rows, strict=True):
        curve, vetting = (
            np.genfromtxt(results / kind / f"{star}.csv", delimiter=",", names=True)
            for kind in ["curves", "vetting"]
        )
        hours = (curve["time_s"] / 3600 - FIRST_H + PERIOD_H / 2) % PERIOD_H - PERIOD_H / 2
        depths = {}
        for name, flux, panel, colour in [
            ("mask", curve["flux"], masks, "black"),
            ("extended", vetting["extended_flux"], masks, "C1"),
            ("secondary", vetting["secondary_flux"], secondary, "C2"),
        ]:
            depths[name] = 1e6 * np.array(dip(hours, flux))
            print(f"{star}, {name}: {depths[name][0]:.0f} ± {depths[name][1]:.0f} ppm")
            panel.plot(hours, 1e3 * (flux - 1), ".", color=colour, markersize=4, label=name)
            panel.set(
                xlim=(-SHOWN_H, SHOWN_H), xlabel="hours from the eclipse", ylabel="flux [ppt]"
            )
            panel.legend(loc="lower left", frameon=False, handletextpad=0, borderpad=0)
        masks.set_title(title)
        secondary.set_title("The neighbour's mask")

        east, north = (1e3 * vetting[f"extended_{axis}_arcsec"] for axis in ["east", "north"])
        (to_east, error), (to_north, _) = dip(hours, east), dip(hours, north)
        angle_deg, size = np.degrees(np.arctan2(to_east, to_north)), np.hypot(to_east, to_north)
        print(f"{star}: light is lost towards {angle_deg:.1f}°, by {size:.1f} ± {error:.1f} mas")
        for chosen, colour, name in [
            (np.abs(hours) > OUTSIDE_H, "0.7", "outside"),
            (np.abs(hours) < INSIDE_H, "C3", "in eclipse"),
        ]:
            sky.plot(east[chosen], north[chosen], ".", color=colour, markersize=4, label=name)
        tip = 110 * np.sin(np.radians(NEIGHBOUR_DEG)), 110 * np.cos(np.radians(NEIGHBOUR_DEG))
        sky.annotate("neighbour", (0, 0), tip, arrowprops={"arrowstyle": "<-"}, ha="center")
        sky.set(xlim=(170, -170), ylim=(-170, 170), xlabel="east [mas]", ylabel="north [mas]")
        sky.set(aspect="equal", title="The extended centroid")
        sky.legend(loc="lower left", frameon=False, handletextpad=0, borderpad=0)

        (own, own_error), (wide, wide_error) = depths["mask"], depths["extended"]
        is_deeper = wide - own > SIGMAS * np.hypot(own_error, wide_error)
        points_at_it = size > SIGMAS * error and abs(angle_deg - NEIGHBOUR_DEG) < 10
        is_right &= is_deeper == points_at_it == (star == "impostor")
    figure.savefig(results / "false-positive.png", dpi=100)
    return 0 if is_right else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
