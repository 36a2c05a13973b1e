"""The electronics, measured as in a laboratory."""

import numpy as np
import platocam
from check import COUNT, Check, Checks, bare, validates, window


@validates("gains")
def gain_and_read_noise() -> Checks:
    on = {
        f"CCD/Include{it}": True
        for it in ("Flatfield", "PhotonNoise", "ReadoutNoise", "Quantisation")
    }

    def mean_and_variance(photons_per_s: float) -> tuple[float, float]:
        sim = bare(
            on
            | window(0, 0, 1000, 1000)
            | {COUNT: 2, "Sky/SkyBackground/BackgroundValue": photons_per_s}
        )
        one, other = platocam.simulate([], sim).images.astype(float)
        return float((one + other).mean() / 2), float((one - other).var() / 2)

    (bias, floor), (level, variance) = mean_and_variance(0), mean_and_variance(20_000)
    e_per_adu = 1 / (2.15 * 0.0222)
    # A variance from 10⁶ pixels has the relative error √2 / 1000.
    miss = 100 * ((level - bias) / (variance - floor) / e_per_adu - 1)
    yield Check(
        "The gain, from pairs of flats", "The configured 20.95 e⁻/ADU", miss, 0.5 * np.sqrt(2), "%"
    )
    miss = 100 * (np.sqrt(floor - 1 / 12) * e_per_adu / np.hypot(38.7, 32) - 1)
    yield Check(
        "The read noise, from a pair of darks",
        "The configured 50.2 e⁻",
        miss,
        0.25 * np.sqrt(2),
        "%",
    )
