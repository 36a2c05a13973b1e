"""Compares the noise study with the mission's requirement and with the table of PSLS.

usage: noise.py RESULTS TABLE. Writes RESULTS/noise.png; the status is 1 if a requirement is missed,
or if a star has over twice its expected noise with neither a telling flag nor a contaminant.
"""

import csv
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

REQUIRED_PPM = {6: 100, 12: 70, 18: 58, 24: 50}
V_MINUS_P = 0.34
# Cosmic rays and mask updates come to every star, and explain nothing.
TELLING_FLAGS = ("saturated", "light lost", "bad pixel", "contaminated", "not measured")

results = Path(sys.argv[1])
table_p, table_ppm = np.loadtxt(sys.argv[2], unpack=True)
with open(results / "summary.csv", newline="") as file:
    rows = [row for row in csv.DictReader(file) if row["nsr_ppm"]]
v, cameras, nsr = (
    np.array([float(row[name]) for row in rows]) for name in ("mag", "cameras", "nsr_ppm")
)


def psls_ppm(v, cameras):
    return np.exp(np.interp(v - V_MINUS_P, table_p, np.log(table_ppm))) * np.sqrt(24 / cameras)


def median(values, count, magnitude):
    near = values[(cameras == count) & (abs(v - magnitude) <= 0.25)]
    return np.median(near) if near.size else np.nan


print(
    "| V | PSLS, 24 cameras | "
    + " | ".join(f"{n} cameras (over PSLS)" for n in REQUIRED_PPM)
    + " |"
)
print("| ---: " * 6 + "|")
ratio = nsr / psls_ppm(v, cameras)
for magnitude in range(8, 16):
    cells = (
        f"{median(nsr, n, magnitude):.1f} ({median(ratio, n, magnitude):.2f})" for n in REQUIRED_PPM
    )
    print(f"| {magnitude} | {psls_ppm(magnitude, 24):.1f} | " + " | ".join(cells) + " |")

figure, axes = plt.subplots(figsize=(8, 5), layout="constrained")
all_met = True
for count, required in REQUIRED_PPM.items():
    measured = median(nsr, count, 11)
    all_met &= measured <= required
    verdict = "met" if measured <= required else "MISSED"
    print(f"V = 11, {count} cameras: {measured:.1f} ppm, required {required}: {verdict}")
    (dots,) = axes.semilogy(
        v[cameras == count], nsr[cameras == count], ".", ms=2, label=f"{count} cameras"
    )
    axes.plot(11, required, "v", color=dots.get_color(), mec="k", zorder=3)
axes.plot(table_p + V_MINUS_P, table_ppm, "k", label="PSLS, 24 cameras")
axes.set(
    xlabel="V",
    ylabel="NSR in one hour [ppm]",
    title="Noise at the beginning of life (triangles: required)",
)
axes.legend(markerscale=5)
figure.savefig(results / "noise.png", dpi=110)

noisy = [row for row in rows if float(row["nsr_ppm"]) > 2 * float(row["expected_nsr_ppm"])]
unflagged = [row for row in noisy if not any(flag in row["flags"] for flag in TELLING_FLAGS)]
unexplained = [row["id"] for row in unflagged if float(row["spr"]) == 0]
print(
    f"{len(noisy)} of {len(rows)} stars have over twice their expected noise; "
    f"{len(unflagged)} of them have no flag, and these no contaminant either: {unexplained}"
)
sys.exit(0 if all_met and not unexplained else 1)
