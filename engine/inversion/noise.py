"""Which values stand clear of the noise.

Judged by its own height, a weak value survives only if it is high by chance. Distant records
then look too strong, and Q too high. So each is judged by the height that the others predict.
"""

from __future__ import annotations

import numpy as np

from ..progress import SILENT, Progress
from .layout import Layout
from .path import PathModel
from .solver import Network
from .spectra import Spectra

_ROUNDS = 3


def above_noise(
    spectra: Spectra, ln_floor: np.ndarray, path: PathModel, progress: Progress = SILENT
) -> np.ndarray:
    """(record, frequency). `ln_floor` is the least amplitude that counts."""
    kept, ln_spreading = spectra.ln_amplitude > ln_floor, path.ln_spreading(spectra.distance_m)
    shape = len(spectra.events), len(spectra.stations)
    # Of a pair that recurs, the first record stands for all.
    _, rows, pair = np.unique(spectra.event * shape[1] + spectra.station, True, True)
    event, station = spectra.event[rows], spectra.station[rows]
    layout = Layout(event, station, spectra.distance_m[rows], shape)
    free = [np.zeros(size, bool) for size in shape]
    for column in progress.over(range(kept.shape[1])):
        values = spectra.ln_amplitude[:, column] - ln_spreading
        for _ in range(_ROUNDS):
            is_used = kept[rows, column]
            network = Network(layout, is_used, *free)
            data = np.where(is_used, values[rows], 0)[:, None]
            terms = network.solve(data, None if network.tells_decay else 0)
            is_linked = network.parts[0][event] == network.parts[1][station]
            is_linked &= network.counts[0][event] * network.counts[1][station] > 0
            expected = np.where(is_linked, network.fitted(terms), np.nan)[pair] + ln_spreading
            kept[:, column] = ~np.isnan(values) & (expected > ln_floor[:, column])
            if np.array_equal(is_used, kept[rows, column]):
                break
    return kept
