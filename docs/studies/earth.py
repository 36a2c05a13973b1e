"""Searches the merged light curve of the Earth study with wotan and transitleastsquares.

usage: earth.py RESULTS [PERIOD_D]. Writes RESULTS/earth.png; the status is 1 if the planet is missed.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from transitleastsquares import transitleastsquares
from wotan import flatten

DURATION_D = 13 / 24
LEAST_SDE = 9


def hourly(days, flux):
    _, hour, count = np.unique(np.floor(24 * days), return_inverse=True, return_counts=True)
    is_full = count > count.max() / 2
    return (np.bincount(hour, values)[is_full] / count[is_full] for values in (days, flux))


def main(results, period_d=365.25):
    results, period_d = Path(results), float(period_d)
    time_s, flux, _ = np.loadtxt(results / "curves/1.csv", delimiter=",", skiprows=1, unpack=True)
    days = time_s / 86400
    flat, trend = flatten(
        days,
        flux,
        method="biweight",
        window_length=3 * DURATION_D,
        break_tolerance=0.5,
        return_trend=True,
    )
    kept = flat - 1 < 4 * np.nanstd(flat)
    hours, binned = hourly(days[kept], flat[kept])
    found = transitleastsquares(hours, binned).power(
        period_min=period_d / 8, show_progress_bar=False
    )
    print(
        f"period {found.period:.3f} d (injected {period_d}), SDE {found.SDE:.1f}, S/N {found.snr:.1f}"
    )
    print(f"depth {1e6 * (1 - found.depth):.0f} ppm, {found.distinct_transit_count} transits")

    figure, (top, middle, bottom) = plt.subplots(3, figsize=(8, 8), layout="constrained")
    top.plot(days, 1e6 * (flux - 1), ",", color="0.6")
    top.plot(days, 1e6 * (trend - 1), ",", color="C0")
    top.set(
        xlabel="mission time [d]", ylabel="flux − 1 [ppm]", title="Merged light curve and its trend"
    )
    middle.plot(found.periods, found.power, lw=0.7)
    middle.set(xlabel="period [d]", ylabel="SDE")
    bottom.plot(24 * found.period * (found.folded_phase - 0.5), 1e6 * (found.folded_y - 1), ".")
    bottom.plot(
        24 * found.period * (found.model_folded_phase - 0.5), 1e6 * (found.model_folded_model - 1)
    )
    bottom.set(xlabel="time from the transit [h]", ylabel="flux − 1 [ppm]", xlim=(-36, 36))
    figure.savefig(results / "earth.png", dpi=110)
    return 0 if found.SDE >= LEAST_SDE and abs(found.period / period_d - 1) < 0.005 else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
