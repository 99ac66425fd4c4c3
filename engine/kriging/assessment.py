"""How far a fitted Kriging can be trusted, by its own samples."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..progress import SILENT, Progress
from .predict import Kriging, Prediction
from .spread import Spread
from .validation import Validation, clusters_of, validate

OUTLYING_Z = 3.0
_MAX_CLUSTER = 200


@dataclass(frozen=True)
class Assessment:
    validation: Validation | None
    spread: Spread
    expected: np.ndarray  # (sample, column): each sample as all the others would have it
    z: np.ndarray  # its departure from that, in standard deviations
    cell_m: float

    def outliers(self, column: int, count: int) -> np.ndarray:
        """The samples that disagree most with their neighbours, worst first."""
        return np.argsort(-np.abs(self.z[:, column]), kind="stable")[:count]


def assess(
    kriging: Kriging,
    cell_m: float,
    scored: np.ndarray | None = None,
    rescale: bool = False,
    progress: Progress = SILENT,
) -> Assessment:
    """Cells of `cell_m` are held out whole. Only the samples marked in `scored` are judged."""
    samples = kriging.samples
    scored = np.ones(len(samples), bool) if scored is None else scored
    for _ in range(6):
        clusters = clusters_of(samples.sites.xy_m, cell_m)
        if np.bincount(clusters).max() <= _MAX_CLUSTER and clusters.max() >= min(
            9, len(samples) - 1
        ):
            break
        cell_m /= 2
    apart, alone = kriging.leave_out_each([clusters, None], progress)
    teachers = scored & rescale
    spread = Spread.learnt(
        samples.values[teachers], Prediction(apart.mean[teachers], apart.variance[teachers])
    )
    apart = Prediction(apart.mean, apart.variance * spread.factor(apart.mean))
    sd = np.sqrt(np.maximum(alone.variance * np.maximum(spread.factor(alone.mean), 1), 1e-18))
    z = (samples.values - alone.mean) / sd
    return Assessment(validate(samples, clusters, apart, scored), spread, alone.mean, z, cell_m)
