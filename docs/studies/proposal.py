"""Says for each star and kind of camera whether the pulsation and the transits are detected.

usage: proposal.py RESULTS. Writes RESULTS/proposal.png; the status is 1 if a signal comes out
further from what went in than its error allows.
"""

import csv
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

DAY_S = 86_400
FREQUENCY_PER_DAY, AMPLITUDE_PPM = 21.3, 30
# The usual thresholds: Breger et al. (1993) for a mode, and Kepler's for a transit.
THRESHOLDS = {"pulsation of 30 ppm": 4, "three transits of 1.5 Earth radii": 7.1}
CAMERAS = {"6 normal cameras": ("", "black"), "blue": ("blue", "C0"), "red": ("red", "C3")}
MOST_SIGMAS = 5


def measure(file: Path, planet: dict[str, str]) -> np.ndarray:
    """For the pulsation and for the transits: the size in ppm, its error, and the true size."""
    time_s, flux, _ = np.loadtxt(file, delimiter=",", skiprows=1, unpack=True)
    days, period = time_s / DAY_S, float(planet["period_d"])
    from_transit = (days - float(planet["epoch_d"]) + period / 2) % period - period / 2
    # A box over the middle of the transit, which is nearly flat.
    share = np.abs(from_transit) / (float(planet["duration_h"]) / 48)
    phase = 2 * np.pi * FREQUENCY_PER_DAY * days
    trend = np.polynomial.legendre.legvander(2 * (days - days.min()) / np.ptp(days) - 1, 5)
    design = np.column_stack([np.sin(phase), np.cos(phase), -1.0 * (share < 0.7), trend])
    kept = (share < 0.7) | (share > 1.1)
    fit, (squares,), _, _ = np.linalg.lstsq(design[kept], 1e6 * flux[kept])
    covariance = np.linalg.inv(design[kept].T @ design[kept]) * squares / (kept.sum() - len(fit))
    errors = np.sqrt(np.diag(covariance))
    # Limb darkening makes the box 3 % shallower than the transit's deepest point.
    box_ppm = 0.97 * float(planet["depth_ppm"])
    return np.array([[np.hypot(*fit[:2]), errors[0], AMPLITUDE_PPM], [fit[2], errors[2], box_ppm]])


def read(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def main(results: Path) -> int:
    magnitudes = {row["id"]: float(row["mag"]) for row in read(results / "summary.csv")}
    planets = [
        row for row in read(results / "injected.csv") if row["period_d"] and row["depth_ppm"]
    ]
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.8), sharey=True, layout="constrained")
    worst = 0.0
    for label, (folder, colour) in CAMERAS.items():
        files = {row["id"]: results / folder / "curves" / f"{row['id']}.csv" for row in planets}
        seen = [row for row in planets if files[row["id"]].exists()]
        v = np.array([magnitudes[row["id"]] for row in seen])
        found = np.array([measure(files[row["id"]], row) for row in seen]).transpose(1, 2, 0)
        for panel, (name, least), (size, error, truth) in zip(
            panels, THRESHOLDS.items(), found, strict=True
        ):
            worst = max(worst, np.max(np.abs(size - truth) / error))
            is_detected = size / error >= least
            faces = np.where(is_detected, colour, "none")
            panel.scatter(
                v, np.maximum(size / error, 0.5), color=faces, edgecolor=colour, label=label
            )
            missed = v[~is_detected].min(initial=np.inf)
            limit = max(v[v < missed], default=np.nan)
            print(f"{name}, {label}: {is_detected.sum()} of {len(v)}; all up to V = {limit:.1f}")
    for panel, (name, least) in zip(panels, THRESHOLDS.items(), strict=True):
        panel.axhline(least, color="0.6", zorder=0)
        panel.set(title=name, xlabel="V", yscale="log")
    panels[0].set(ylabel="signal over its error")
    panels[0].legend()
    figure.savefig(results / "proposal.png", dpi=110)
    print(f"furthest from what was injected: {worst:.1f} σ")
    return 0 if worst < MOST_SIGMAS else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
