"""Prints batman.txt, the reference for the transit tests. Needs batman-package and SciPy."""

from importlib.metadata import version

import batman
import numpy as np
from scipy.integrate import quad

PERIOD_DAYS = 4.0
STEP = 1e-4  # batman's `fac`, the step of its integration for the power-2 law
HELD_FROM = 0.99995  # in stellar radii; found by comparing batman with adaptive quadrature
LAWS = {"quadratic": [0.45, 0.2], "power2": [0.7, 0.6]}
# Radius ratio, semi-major axis, impact parameter, eccentricity, argument of periastron.
SYSTEMS = [
    (0.00916, 215.0, 0.0, 0.0, 90.0),
    (0.1, 10.0, 0.0, 0.0, 90.0),
    (0.1, 10.0, 0.6, 0.0, 90.0),
    (0.1, 10.0, 0.899, 0.0, 90.0),
    (0.1, 10.0, 1.0, 0.0, 90.0),
    (0.1, 10.0, 1.08, 0.0, 90.0),
    (0.03, 20.0, 0.3, 0.3, 40.0),
    (0.15, 8.0, 0.95, 0.5, 200.0),
    (0.08, 30.0, 0.5, 0.9, 110.0),
    (0.08, 15.0, 0.97, 0.7, 290.0),
    (0.4, 4.0, 0.2, 0.1, 0.0),
]


def limb_excess(z, rp, c, alpha):
    """What batman hides too much in the power-2 law, by holding the intensity beyond HELD_FROM."""

    def ring(r):
        arc = 2 * r * np.arccos(np.clip((r * r + z * z - rp * rp) / (2 * r * z), -1, 1))
        return arc * c * ((1 - HELD_FROM**2) ** (alpha / 2) - (1 - r * r) ** (alpha / 2))

    return quad(ring, HELD_FROM, 1, epsabs=1e-13)[0] / (np.pi * (1 - c * alpha / (alpha + 2)))


print(f"# batman-package {version('batman-package')} (Kreidberg 2015), run by batman_table.py with fac = {STEP}.")
print(f"# For power-2, batman holds the intensity beyond r = {HELD_FROM}; the script undoes that.")
print(f"# The period is {PERIOD_DAYS} days, and conjunction is at time 0.")
print("# law, its two coefficients, radius ratio, a/R, inclination [deg], e, omega [deg],")
print("# first time [s], cadence [s], then the flux deficit [ppm] at each time")
for law, coefficients in LAWS.items():
    for rp, a, b, e, w in SYSTEMS:
        p = batman.TransitParams()
        p.t0, p.per, p.rp, p.a, p.ecc, p.w = 0.0, PERIOD_DAYS, rp, a, e, w
        p.limb_dark, p.u = law, coefficients
        distance = a * (1 - e * e) / (1 + e * np.sin(np.radians(w)))
        p.inc = round(np.degrees(np.arccos(b / distance)), 6)
        speed = 2 * np.pi * a * a * np.sqrt(1 - e * e) / (distance * PERIOD_DAYS * 86400)
        cadence = round(np.sqrt((1 + rp) ** 2 - b * b) / speed / 11, 2)
        first = round(-11.7 * cadence, 3)
        days = (first + cadence * np.arange(25)) / 86400
        model = batman.TransitModel(p, days, fac=STEP)
        flux = model.light_curve(p)
        if law == "power2":
            flux += [limb_excess(z, rp, *coefficients) for z in model.ds]
        deficits = (f"{1e6 * (1 - f):.4f}" for f in flux)
        print(law, *coefficients, rp, a, p.inc, e, w, first, cadence, *deficits)
