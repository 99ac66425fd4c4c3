"""A genetic algorithm on genes from 0 to 1, with several independent populations side by side.

Mutation follows the difference of two individuals, and a child competes with its own parent only.
Layers trade thickness against velocity along narrow valleys, in which plain mutation gets stuck.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..progress import SILENT, Progress

_CROSSOVER, _FITTEST_SHARE, _SEARCH_SHARE, _JITTER = 0.9, 0.25, 0.75, 0.003


@dataclass(frozen=True)
class Evolution:
    """Separate runs guard against one population's settling in a false minimum."""

    population: int = 40
    generations: int = 160
    runs: int = 4
    seed: int = 0


def evolve(
    misfit: Callable[[np.ndarray], np.ndarray],
    gene_count: int,
    good_limit: Callable[[float], float],
    settings: Evolution,
    progress: Progress = SILENT,
) -> np.ndarray:
    """The good individuals that lived (individual, gene), the best first.

    In the last generations any good child survives, so that they spread over all that is good.

    >>> good = evolve(lambda x: np.abs(x - 0.3).sum(axis=1), 2, lambda least: 0.1, Evolution())
    >>> good[0].round(2).tolist(), good.max(axis=0).round(1).tolist()
    ([0.3, 0.3], [0.4, 0.4])
    """
    generator, lived, misfits = np.random.default_rng(settings.seed), [], []
    shape = (settings.runs, settings.population, gene_count)
    runs = np.arange(settings.runs)[:, None]
    genes = children = generator.random(shape)
    scores, least, is_searching = np.full(shape[:2], np.inf), np.inf, True
    for generation in progress.over(range(settings.generations)):
        found = np.array([misfit(each) for each in progress.muted().over(list(children))])
        least = min(least, found.min())
        is_good = found <= good_limit(least)
        lived.append(children[is_good])
        misfits.append(found[is_good])
        survives = (found <= scores) | (is_good & (not is_searching))
        genes = np.where(survives[..., None], children, genes)
        scores = np.where(survives, found, scores)

        is_searching = generation < _SEARCH_SHARE * settings.generations
        ranks = generator.integers(max(1, round(_FITTEST_SHARE * shape[1])), size=shape[:2])
        mate = genes[runs, np.argsort(scores, axis=1, kind="stable")[runs, ranks]]
        first, second = genes[runs, generator.integers(shape[1], size=(2, *shape[:2]))]
        step = generator.uniform(0.3, 1, (*shape[:2], 1)) * (first - second)
        if is_searching:
            step += generator.uniform(0, 0.8, (*shape[:2], 1)) * (mate - genes)
        else:
            step += generator.normal(0, _JITTER, shape)
        children = genes + step * (generator.random(shape) < _CROSSOVER)
        children = np.abs((children + 1) % 2 - 1)  # reflected at the bounds
    found = np.concatenate(misfits)
    order = np.argsort(found, kind="stable")
    return np.concatenate(lived)[order[found[order] <= good_limit(least)]]
