"""The published classes of a station's mean amplification."""

from __future__ import annotations

import numpy as np

BREAKS = (5.0, 10.0)
LABELS = ("≤ 5", "5–10", "> 10")
COLOURS = ("#FFF3B0", "#F08A3C", "#7A1242")
BAND_KEYS = ("01_05", "05_10")
"""The period bands, as field names carry them."""


def class_labels(means: np.ndarray) -> list[str | None]:
    """
    >>> class_labels(np.array([5, 5.1, 10, 11, np.nan]))
    ['≤ 5', '5–10', '5–10', '> 10', None]
    """
    return [None if np.isnan(mean) else LABELS[np.searchsorted(BREAKS, mean)] for mean in means]
