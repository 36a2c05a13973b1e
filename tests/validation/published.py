"""The built-in models against the mission's published figures, and time against astropy."""

from typing import Any

import numpy as np
import platocam
from astropy import constants, coordinates, time, units
from check import EXPOSURE_S, Check, Checks, bare, star_at, validates, window, worst

PSLS = "PSLS (Samadi et al. 2019)"
PAPER = "Jannsen et al. (2024)"
DIFFUSED = {"PSF/AnalyticNonGaussian/IncludeChargeDiffusion": True}
# P, the mean mask in pixels, and the NSR of 24 cameras in ppm in one hour.
TABLE = np.array(
    [
        [8.65, 11.2, 15.5],
        [9.66, 8.9, 25.5],
        [10.64, 7.0, 42.2],
        [11.64, 5.4, 72.9],
        [12.61, 4.2, 139.0],
        [13.09, 3.7, 190.2],
    ]
)


def stamps(changes: dict[str, Any], magnitude: float) -> Any:
    """11×11 pixels around a star, at six field angles of equal area and 36 places in a pixel."""
    sixths, found = (np.arange(6) + 0.5) / 6, []
    places = [(row, column) for row in range(6) for column in range(6)]
    for angle in np.radians(18.9 * np.sqrt(sixths)):
        # Along the diagonal of the default CCD, whose corner is on the axis.
        corner = int(247.52 / 0.018 * np.tan(angle) / np.sqrt(2)) - 33
        sim = bare(DIFFUSED | changes | window(corner, corner, 66, 66))
        stars = [
            star_at(sim, *(corner + 5 + 11 * it + sixths[it] for it in place), magnitude)
            for place in places
        ]
        image = platocam.simulate(stars, sim).images[0].astype(float)
        found.append(image.reshape(6, 11, 6, 11).swapaxes(1, 2).reshape(36, 11, 11))
    return np.concatenate(found)


@validates("psf")
def masks() -> Checks:
    shares = stamps({}, 10)
    shares /= shares.sum(axis=(1, 2), keepdims=True)
    # For a lone star, the best mask of n pixels is the n brightest.
    enclosed = np.sort(shares.reshape(len(shares), -1))[:, ::-1].cumsum(axis=1)
    signal_e = 21 * 10 ** (-0.4 * (TABLE[:, 0, None, None] - 20.62)) * enclosed
    floor_e2 = np.arange(1, 122) * (3000 + 52**2 + 25**2 / 12)
    nsr_ppm = 1e6 * np.sqrt(signal_e + floor_e2) / signal_e / np.sqrt(144 * 24)
    miss = 100 * worst((nsr_ppm.argmin(axis=2) + 1).mean(axis=1) / TABLE[:, 1] - 1)
    yield Check("The built-in PSF's mean masks, from P = 8.65 to 13.09", PSLS, miss, 15, "%")
    miss = 100 * worst(nsr_ppm.min(axis=2).mean(axis=1) / TABLE[:, 2] - 1)
    yield Check("Their NSR, with the same sky, read noise and zero point", PSLS, miss, 4, "%")
    miss = worst(100 * shares[:, 3:8, 3:8].sum(axis=(1, 2)) - 99)
    yield Check("The light in 5×5 pixels, at 216 places", f"{PAPER}: 99 %", miss, 0.5, "%")


@validates("psf")
def saturation() -> Checks:
    factors = "QuantumEfficiency RelativeTransmissivity Polarization ParticulateContamination MolecularContamination"
    peaks_e = stamps({f"CCD/Include{name}": True for name in factors.split()}, 8.5).max(axis=(1, 2))
    miss = 2.5 * np.log10(np.median(peaks_e) / 900_000)
    yield Check("The median V at which a pixel is full", f"{PAPER}: 8.5", miss, 0.3, "mag")


@validates("variability")
def oscillations() -> Checks:
    flux = platocam.vary({"Star": "sun"}, 997.0 * np.arange(100_000), only="oscillations")
    miss = 100 * (1e6 * float(np.std(flux)) / 10.6 - 1)
    yield Check("The rms of the Sun's oscillations", f"{PAPER}: 10.6 ppm", miss, 10, "%")


@validates("variability")
def barycentric_time() -> Checks:
    epoch, misses = time.Time("2027-01-20T15:30:00", scale="tdb"), []
    for day in range(0, 1500, 61):
        # In turn near the centre and the edge of the stock field.
        corner = 100 if day % 2 else 3000
        sim = bare(window(corner, corner, 16, 16))
        sim["ObservingParameters/BeginExposureNr"] = day * 3456
        star = star_at(sim, corner + 8, corner + 8, 10)
        steady = platocam.simulate([star], sim).images.sum(dtype=float)
        # Δm = sin 2π t / 1 d passes 0 at the start of each day.
        sim["Platocam/Variability"] = [{"ID": 1, "Pulsations": [[1, 1, 0]]}]
        sim["Platocam/BarycentricTime"] = True
        varied = platocam.simulate([star], sim).images.sum(dtype=float)
        lead_s = np.arcsin(2.5 * np.log10(steady / varied)) * 86400 / (2 * np.pi) - EXPOSURE_S / 2
        earth = coordinates.get_body_barycentric("earth", epoch + day * units.day)
        towards = coordinates.SkyCoord(*star[:2], unit="deg").cartesian
        misses.append(lead_s - (earth.dot(towards) / constants.c).to_value("s"))
    yield Check(
        "Barycentric time, over four years", "astropy, for the Earth", worst(misses), 6, "s"
    )
