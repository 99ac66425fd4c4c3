"""Which values stand clear of the noise.

Judged by its own height, a weak value survives only if it is high by chance. Distant records
then look too strong, and Q too high. So each is judged by the height that the others predict.
"""

from __future__ import annotations

import numpy as np

from ..progress import SILENT, Progress
from .path import PathModel
from .solver import Network
from .spectra import Spectra

_ROUNDS = 3


def above_noise(
    spectra: Spectra, ln_floor: np.ndarray, path: PathModel, progress: Progress = SILENT
) -> np.ndarray:
    """(record, frequency). `ln_floor` is the least amplitude that counts."""
    kept = spectra.ln_amplitude > ln_floor
    ln_spreading, event, station = (
        path.ln_spreading(spectra.distance_m),
        spectra.event,
        spectra.station,
    )
    free = [np.zeros(len(each), bool) for each in (spectra.events, spectra.stations)]
    for column in progress.over(range(kept.shape[1])):
        values = spectra.ln_amplitude[:, column] - ln_spreading
        for _ in range(_ROUNDS):
            rows = np.flatnonzero(kept[:, column])
            if not len(rows):
                break
            network = Network(event[rows], station[rows], spectra.distance_m[rows], *free)
            terms = network.solve(values[rows, None], None if network.tells_decay else 0)
            expected = terms.source[event, 0] + terms.site[station, 0] + ln_spreading
            expected -= terms.decay_per_m[0] * spectra.distance_m
            is_linked = network.source_part[event] == network.site_part[station]
            kept[:, column] = is_linked & ~np.isnan(values) & (expected > ln_floor[:, column])
            if np.array_equal(rows, np.flatnonzero(kept[:, column])):
                break
    return kept
