"""A genetic algorithm on genes from 0 to 1, with several independent populations side by side."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..progress import SILENT, Progress

_BLEND, _MUTATION_SD, _ELITE = 0.4, 0.15, 2


@dataclass(frozen=True)
class Evolution:
    """Separate runs guard against one population's settling in a false minimum."""

    population: int = 50
    generations: int = 100
    runs: int = 5
    seed: int = 0


def evolve(
    misfit: Callable[[np.ndarray], np.ndarray],
    gene_count: int,
    settings: Evolution,
    progress: Progress = SILENT,
) -> tuple[np.ndarray, np.ndarray]:
    """Every individual that lived (individual, gene), and its misfit.

    >>> genes, misfits = evolve(lambda x: np.abs(x - 0.3).sum(axis=1), 2, Evolution(20, 40, 2))
    >>> genes[misfits.argmin()].round(2).tolist()
    [0.3, 0.3]
    """
    random, lived, misfits = np.random.default_rng(settings.seed), [], []
    shape = (settings.runs, settings.population, gene_count)
    genes, runs = random.random(shape), np.arange(settings.runs)[:, None]
    for _ in progress.over(range(settings.generations)):
        scores = np.empty(shape[:2])
        for run, population in enumerate(genes):
            progress.check()
            scores[run] = misfit(population)
        lived.append(genes.reshape(-1, gene_count))
        misfits.append(scores.ravel())
        ranked = genes[runs, np.argsort(scores, axis=1, kind="stable")]
        # In a ranked population, the lower of two numbers wins the tournament.
        winners = random.integers(settings.population, size=(2, 2, *shape[:2])).min(axis=0)
        mother, father = ranked[runs, winners[0]], ranked[runs, winners[1]]
        genes = mother + random.uniform(-_BLEND, 1 + _BLEND, shape) * (father - mother)
        genes += random.normal(0, _MUTATION_SD, shape) * (random.random(shape) < 0.5 / gene_count)
        genes = np.abs((genes + 1) % 2 - 1)  # reflected at the bounds
        genes[:, :_ELITE] = ranked[:, :_ELITE]
    return np.concatenate(lived), np.concatenate(misfits)
