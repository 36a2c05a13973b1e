"""Measures the depth of each planet of the injection study, and compares it with injected.csv.

usage: injection.py RESULTS. Writes RESULTS/injection.png; the status is 1 if the depths are biased,
or if one is further from the truth than its error allows.
"""

import csv
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

DETECTED_SNR = 7.1
MOST_BIAS = 0.01
MOST_SIGMAS = 5


def recovered_ppm(results: Path, planet: dict[str, str]) -> tuple[float, float]:
    """The depth and its error, from a fit of the transit's shape and a parabola to the curve."""
    name = f"{planet['id']}.csv"
    time_s, flux, _ = np.loadtxt(results / "curves" / name, delimiter=",", skiprows=1, unpack=True)
    hidden = 1 - np.loadtxt(results / "signals" / name, delimiter=",", skiprows=1, usecols=1)
    trend = np.vander((time_s - time_s.mean()) / np.ptp(time_s), 3)
    design = np.column_stack([-hidden / hidden.max(), trend])
    fit, (squares,), _, _ = np.linalg.lstsq(design, flux)
    variance = squares / (len(flux) - len(fit)) * np.linalg.inv(design.T @ design)[0, 0]
    # The curve is 1 at its median, and contaminants give a part of its light.
    scale = 1e6 / np.mean(trend @ fit[1:]) / float(planet["dilution"])
    return scale * fit[0], scale * np.sqrt(variance)


def main(results: Path) -> int:
    with open(results / "injected.csv", newline="") as file:
        planets = [row for row in csv.DictReader(file) if row["component"] == "planet"]
    seen = [planet for planet in planets if int(planet["events"]) > 0]
    injected, snr = (np.array([float(row[key]) for row in seen]) for key in ("depth_ppm", "snr"))
    recovered, error = np.array([recovered_ppm(results, planet) for planet in seen]).T
    sigmas = (recovered - injected) / error
    weights = (injected / error) ** 2
    ratio = np.average(recovered / injected, weights=weights)
    is_detected = recovered / error >= DETECTED_SNR

    print(f"{len(planets)} planets, {len(seen)} with a transit in the data")
    print(
        f"S/N of {DETECTED_SNR} or more: {is_detected.sum()}, predicted {(snr >= DETECTED_SNR).sum()}"
    )
    print(f"recovered over injected depth: {ratio:.4f} ± {weights.sum() ** -0.5:.4f}")
    print(f"differences: {sigmas.std():.2f} σ rms, at most {np.abs(sigmas).max():.1f} σ")
    print(f"measured over predicted S/N: {np.median(injected / error / snr):.3f} in the median")

    figure, (top, bottom) = plt.subplots(
        2, figsize=(7, 7.5), height_ratios=[3, 1], sharex=True, layout="constrained"
    )
    top.axline((100, 100), (1000, 1000), color="0.5", lw=0.8)
    for chosen, colour, label in [
        (is_detected, "C0", f"S/N ≥ {DETECTED_SNR}"),
        (~is_detected, "C1", "not detected"),
    ]:
        depths, style = injected[chosen], {"color": colour, "ms": 3}
        top.errorbar(
            depths, recovered[chosen], error[chosen], fmt="o", lw=0.7, label=label, **style
        )
        bottom.plot(depths, sigmas[chosen], "o", **style)
    top.set(xscale="log", yscale="log", ylim=(10, None), ylabel="recovered depth [ppm]")
    top.set_title(f"{len(seen)} planets in two cameras for four days")
    top.legend()
    bottom.axhspan(-1, 1, color="0.92", zorder=0)
    bottom.set(xlabel="injected depth [ppm]", ylabel="difference [σ]", ylim=(-5, 5))
    figure.savefig(results / "injection.png", dpi=110)
    return 0 if abs(ratio - 1) < MOST_BIAS and np.abs(sigmas).max() < MOST_SIGMAS else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
