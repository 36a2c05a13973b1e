"""Which figures of the mission's presets each of PlatoSim's calls takes."""

from typing import Any

from .._settings import Settings
from ..simulation import YEAR_S

# The starts of the keys' paths.
GAIN = ("CCD/Gain/RefValue", "FEE/Gain/RefValue")
NOISE = (
    "CCD/ReadoutNoise",
    "FEE/ReadoutNoise",
    *(f"CCD/DarkSignal/{it}" for it in ("DarkCurrent", "Stability", "DSNU")),
)
BAND = ("ObservingParameters/CycleTime", "Camera/Throughput")
EFFICIENCY = ("Telescope/TransmissionEfficiency/", "CCD/QuantumEfficiency/MeanQuantumEfficiency")
FAST = ("Telescope/GroupID", "ObservingParameters/Fluxm0")

DURATION = "ObservingParameters/MissionDuration"


def figures(
    settings: Settings, starts: tuple[str, ...], camera: str, performance: str, age_s: float
) -> dict[str, Any]:
    preset = Settings({DURATION: settings[DURATION]})
    preset.use_preset(camera, performance, age_s / YEAR_S)
    return {key: preset[key] for key in preset if key.startswith(starts)}
