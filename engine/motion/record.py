"""What one sensor recorded of one earthquake."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

import numpy as np

VERTICAL = "UD"


class Sensor(str, Enum):
    SURFACE = "surface"
    BOREHOLE = "borehole"  # within motion
    BEDROCK = "bedrock"  # outcrop motion on the engineering bedrock


@dataclass(frozen=True)
class Record:
    """`components` are accelerations (m/s²) of equal length, by direction: NS, EW, UD or other."""

    station: str
    components: dict[str, np.ndarray]
    time_step_s: float
    sensor: Sensor = Sensor.SURFACE
    lon: float | None = None
    lat: float | None = None
    event: str = ""  # tells the records of one station apart
    source: str = ""
    start_s: float | None = None  # by the clock, where components may start apart

    @property
    def horizontals(self) -> dict[str, np.ndarray]:
        return {name: values for name, values in self.components.items() if name != VERTICAL}

    @property
    def duration_s(self) -> float:
        return len(next(iter(self.components.values()))) * self.time_step_s
