"""A new scenario's gains, foretold from the transfer functions that are mapped already.

The scenario is analysed in full at some borings. There, its gains are regressed on the stored
transfer functions. The regression is linear, as Kriging is, so applying it to the maps gives
nearly what Kriging the gains of all borings would.
"""

from __future__ import annotations

import numpy as np

from ..hazard.responses import Responses
from ..kriging.predict import Prediction
from ..matrices import product
from ..shaking.quantities import LN_PER_INTENSITY, Gains
from ..shaking.site_terms import SiteTerms

_PENALTIES = np.geomspace(1e-3, 1e3, 25)


class _Ridge:
    """Each column takes the penalty under which a row is best foretold from all the others."""

    def __init__(self, x: np.ndarray, y: np.ndarray) -> None:
        self._x_mean, self._y_mean, self._count = x.mean(axis=0), y.mean(axis=0), len(x)
        x, y = x - self._x_mean, y - self._y_mean
        sizes, self._axes = np.linalg.eigh(product(x.T, x))
        turned = product(x, self._axes)
        inverses, along = 1 / np.add.outer(sizes, _PENALTIES), product(turned.T, y)
        own_shares = product(turned**2, inverses) + 1 / len(x)
        misses = [
            (y - product(turned * inverse, along)) / (1 - share[:, None])
            for inverse, share in zip(inverses.T, own_shares.T)
        ]
        variances = np.mean(np.square(misses), axis=1)
        self.left_out_variance = variances.min(axis=0)
        self._inverses = inverses[:, variances.argmin(axis=0)]
        self._slopes = self._inverses * along

    def predict(self, x: np.ndarray) -> Prediction:
        """The variance grows where a row is unlike any that was seen."""
        turned = product(x - self._x_mean, self._axes)
        leverage = product(turned**2, self._inverses) + 1 / self._count
        mean = product(turned, self._slopes) + self._y_mean
        return Prediction(mean, self.left_out_variance * (1 + leverage))


class GainModel:
    def __init__(self, stored: SiteTerms, found: Responses) -> None:
        """Both at the same borings."""
        softened = stored.ln_transfer(found.given_intensity)
        weights = Gains(found.ln_bedrock.mean(axis=(0, 1)) + softened.mean(axis=0))._weights
        # Theory gives the first guess, which holds on ground unlike any boring's too.
        self._guess = np.c_[weights["intensity"] / LN_PER_INTENSITY, weights["fsi"]]
        gains = np.c_[found.intensity_gain, found.ln_fsi_gain]
        features, guessed = self._features(stored, found.given_intensity)
        self._ridge = _Ridge(features, gains - guessed)

    @property
    def misses(self) -> tuple[float, float]:
        """The RMS error at a boring that is left out: of the intensity, and of ln FSI."""
        variance = self._ridge.left_out_variance
        return float(np.sqrt(variance[0])), float(np.sqrt(variance[1:].mean()))

    def predict(self, stored: SiteTerms, bedrock_intensity: np.ndarray) -> list[Prediction]:
        """The gain in intensity, and that in ln FSI by house period."""
        features, guessed = self._features(stored, bedrock_intensity)
        found = self._ridge.predict(features)
        parts = (np.split(each, [1], axis=1) for each in (guessed + found.mean, found.variance))
        return list(map(Prediction, *parts))

    def _features(self, stored: SiteTerms, intensity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        softened = stored.ln_transfer(intensity).astype(float)
        return np.c_[softened, stored.ln_transfer_of(0), intensity], product(softened, self._guess)
