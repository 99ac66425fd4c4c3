"""The layered profile that explains a surface/borehole ratio, and the amplification it implies."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..hazard.frequencies import FREQUENCIES_HZ
from ..kriging.sites import thinned
from ..notes import Notes
from ..progress import SILENT, Progress
from ..translation import tr
from .bootstrap import Estimate
from .bounds import Bounds, damping_of
from .genetic import Evolution, evolve
from .grounds import Grounds
from .ratios import Ratios
from .spectra import known_mean

SEISMIC_BEDROCK_M_S = 2000.0
POOR_MISFIT = 0.35
_NEAR_BOUND, _MAX_GOOD = 0.02, 400


@dataclass(frozen=True)
class ProfileFit:
    ratios: Ratios
    used: np.ndarray  # the most stable records
    bounds: Bounds
    good: Grounds  # down to the bedrock; the best comes first
    ln_fitted: np.ndarray
    ln_logged: np.ndarray  # of the log, with the damping that suits it best
    ln_amplification: Estimate  # at FREQUENCIES_HZ; the range is that of the good solutions

    @property
    def ln_observed(self) -> np.ndarray:
        return self.ratios.mean(self.used)

    @property
    def bedrock_vs_m_s(self) -> float:
        return float(self.good.vs_m_s[0, -1])

    @property
    def is_fitted(self) -> np.ndarray:
        """For each of FREQUENCIES_HZ, whether it lies in the band that the records cover."""
        covered_hz = self.ratios.frequencies_hz[~np.isnan(self.ln_observed)]
        frequencies_hz = np.array(FREQUENCIES_HZ)
        return (frequencies_hz > 0.999 * covered_hz[0]) & (frequencies_hz < 1.001 * covered_hz[-1])


def misfit(ln_model: np.ndarray, ln_observed: np.ndarray) -> np.ndarray:
    """Root mean square of the logarithms, over frequency."""
    return np.sqrt(known_mean((ln_model - ln_observed) ** 2, axis=-1))


def good_limit(least_misfit: float) -> float:
    """Within a tenth of the least misfit, or within the 5 % by which the window alone can err."""
    return max(1.1 * least_misfit, float(np.hypot(least_misfit, 0.05)))


def fit_profile(
    ratios: Ratios,
    used: np.ndarray,
    bounds: Bounds,
    evolution: Evolution,
    smoothing_hz: float,
    progress: Progress = SILENT,
) -> ProfileFit:
    observed = ratios.mean(used)
    if (~np.isnan(observed)).sum() <= bounds.gene_count:
        raise InputError(tr("Too few frequencies rise above the noise for so many layers"))

    def ln_ratio(grounds: Grounds) -> np.ndarray:
        return grounds.ln_ratio(ratios.frequencies_hz, smoothing_hz)

    others = evolve(
        lambda genes: misfit(ln_ratio(bounds.grounds(genes)), observed),
        bounds.gene_count,
        good_limit,
        evolution,
        progress,
    )
    best = others[:1]
    # The extremes of each gene bound the spread; a sample stands for the rest.
    kept = [*others.argmin(axis=0), *others.argmax(axis=0), *thinned(len(others), _MAX_GOOD)]
    good = bounds.to_bedrock(bounds.grounds(np.vstack([best, others[kept]])))
    curves = good.ln_amplification(np.array(FREQUENCIES_HZ), smoothing_hz)
    damping = damping_of(np.indices((25, 11)).reshape(2, -1).T / (24, 10))
    trials = ln_ratio(replace(bounds.logged[np.zeros(len(damping), int)], damping=damping))
    logged = trials[misfit(trials, observed).argmin()]
    spread = Estimate(curves[0], curves.min(axis=0), curves.max(axis=0))
    return ProfileFit(ratios, used, bounds, good, ln_ratio(bounds.grounds(best))[0], logged, spread)


def note_doubts(fit: ProfileFit, wanted: int, notes: Notes) -> None:
    station, (low, high) = fit.ratios.station, fit.bounds.vs_m_s
    if len(fit.used) < wanted:
        reason = tr("Fewer than {count} earthquakes are usable", count=wanted)
        notes.doubt(reason, station, str(len(fit.used)))
    for reason in flaws(float(misfit(fit.ln_fitted, fit.ln_observed)), fit.bedrock_vs_m_s):
        notes.doubt(reason, station)
    vs_m_s = fit.good.vs_m_s[0, : len(low)]
    if ((np.minimum(vs_m_s / low, high / vs_m_s) < 1 + _NEAR_BOUND) & (high > low)).any():
        notes.doubt(
            tr("A layer's Vs ended at its bound. Check the log, or widen the bounds"), station
        )
    if (fit.ln_amplification.high - fit.ln_amplification.low).max() > np.log(2):
        notes.doubt(tr("Profiles that fit as well differ over twofold in amplification"), station)
    if not fit.is_fitted.all():
        notes.info(
            tr("Outside the band that the records cover, the curve rests on the profile alone"),
            station,
        )


def flaws(least_misfit: float, bedrock_vs_m_s: float) -> list[str]:
    """What makes a fitted station a doubtful reference."""
    poor = tr("No layered profile fits well. Do not use it as a reference")
    shallow = tr(
        "The profile ends above the seismic bedrock, so its amplification lacks that of the "
        "deeper ground. As a reference it makes every site too low"
    )
    return [poor] * (least_misfit > POOR_MISFIT) + [shallow] * (
        bedrock_vs_m_s < SEISMIC_BEDROCK_M_S
    )
