"""An inversion under the chosen constraint, beside the other two, with every doubt noted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError
from ..notes import Notes
from ..progress import SILENT, Progress
from ..translation import tr
from .bootstrap import band_masks
from .constraints import (
    Constraint,
    Curves,
    Kind,
    SourceModel,
    known_sites,
    known_sources,
    least_amplified,
)
from .invert import Method, Solution, data_sets, invert
from .path import power_law
from .spectra import Spectra, known_mean, parts_of

FEW_RECORDS = 3
_DISAGREEMENT = 1.5


@dataclass(frozen=True)
class References:
    kind: Kind = Kind.SITES
    count: int = 5
    stations: tuple[str, ...] = ()
    curves: Curves = field(default_factory=dict)
    events: tuple[str, ...] = ()
    source: SourceModel = SourceModel()  # noqa: RUF009 (frozen)
    flaws: Mapping[str, list[str]] = field(default_factory=dict)  # of each station's curve


@dataclass(frozen=True)
class Study:
    spectra: Spectra
    references: References
    method: Method
    solutions: dict[Kind, Solution]

    @property
    def chosen(self) -> Solution:
        return self.solutions[self.references.kind]

    @property
    def is_resolved(self) -> np.ndarray:
        return self.spectra.frequencies_hz >= self.spectra.resolved_hz

    def q_law(self, solution: Solution) -> tuple[float, float]:
        resolved = self.is_resolved
        return power_law(
            self.spectra.frequencies_hz[resolved], solution.inverse_q.value[0, resolved]
        )

    def reference_names(self, solution: Solution) -> list[str]:
        constraint, spectra = solution.constraint, self.spectra
        is_source = constraint.kind is Kind.SOURCES
        names = [event.name for event in spectra.events] if is_source else spectra.stations
        return [names[index] for index in constraint.candidates[solution.served]]


def study_of(
    spectra: Spectra,
    references: References,
    method: Method,
    notes: Notes,
    progress: Progress = SILENT,
) -> Study:
    """Only the chosen constraint gets intervals, and only its failure is an error."""
    quick, solutions = replace(method, replicates=0), {}
    for name in references.curves:
        if name not in spectra.stations:
            notes.skipped(tr("A station of known amplification has no usable records"), name)
    stations = references.stations
    if not (stations or references.curves):
        stations = _automatic(spectra, references.count, method, progress.part(0, 0.1))
    kinds = sorted(Kind, key=lambda kind: kind is not references.kind)
    for kind, stretch in zip(kinds, ((0.1, 0.8), (0.8, 0.9), (0.9, 1))):
        try:
            if kind is Kind.SOURCES:
                constraint = known_sources(
                    spectra, references.count, references.events, references.source
                )
            else:
                constraint = known_sites(
                    spectra, kind, references.count, stations, references.curves
                )
            own = method if kind is references.kind else quick
            solutions[kind] = _solved(spectra, constraint, own, progress.part(*stretch))
        except InputError as error:
            if kind is references.kind:
                raise
            notes.info(tr("A constraint is left out of the comparison"), kind.label, str(error))
    study = Study(spectra, references, method, solutions)
    _note_gaps(study, notes)
    _note_doubts(study, notes)
    return study


def _solved(
    spectra: Spectra, constraint: Constraint, method: Method, progress: Progress
) -> Solution:
    solution = invert(spectra, constraint, method, progress)
    if np.isnan(solution.ln_site.value).all():
        raise InputError(
            tr(
                "The distances vary too little to tell Q from the sources and sites. Add "
                "earthquakes in other places, solve all years at once, or set a fixed Q."
            )
        )
    return solution


def _parts(spectra: Spectra) -> np.ndarray:
    counts = len(spectra.events), len(spectra.stations)
    return parts_of(spectra.event, spectra.station, counts)[1]


def _automatic(spectra: Spectra, count: int, method: Method, progress: Progress) -> tuple[str, ...]:
    """Of the largest part only: the levels of unconnected parts cannot be compared."""
    parts = _parts(spectra)
    members = np.flatnonzero(parts == np.bincount(parts).argmax())
    zeros = np.zeros((len(members), len(spectra.frequencies_hz)))
    everyone = Constraint(Kind.SITES, members, zeros, len(members))
    first = _solved(spectra, everyone, Method(method.path), progress)
    return tuple(least_amplified(spectra, first.ln_site.value, count))


def _note_gaps(study: Study, notes: Notes) -> None:
    spectra, solution = study.spectra, study.chosen
    parts, is_known = _parts(spectra), ~np.isnan(solution.ln_site.value)
    if len(np.unique(parts)) > 1:
        notes.doubt(
            tr(
                "The network falls into {count} unconnected parts, which share no earthquake. "
                "Each needs a reference of its own",
                count=len(np.unique(parts)),
            )
        )
    records, in_bands = np.bincount(spectra.station), band_masks(spectra.frequencies_hz).any(axis=0)
    for index, name in enumerate(spectra.stations):
        if not is_known[index].any():
            notes.skipped(
                tr("The station is not connected to a reference. Name one among its neighbours"),
                name,
            )
            continue
        if records[index] < FEW_RECORDS:
            notes.doubt(tr("The station has fewer than {count} records", count=FEW_RECORDS), name)
        if not is_known[index, in_bands].all():
            notes.doubt(
                tr("Part of a period band is missing. With under half of it, there is no mean"),
                name,
            )
    for year, values in zip(data_sets(spectra, study.method.by_year), solution.ln_site_by_set):
        if np.isnan(values).all():
            notes.skipped(tr("The year has no reference, or too few records to tell Q"), year)
    for frequency_hz in spectra.frequencies_hz[~is_known.any(axis=0)]:
        notes.skipped(
            tr("The frequency has no reference, or too few records to tell Q"),
            f"{frequency_hz:g} Hz",
        )


def _note_doubts(study: Study, notes: Notes) -> None:
    solution, constraint = study.chosen, study.chosen.constraint
    for frequency_hz in study.spectra.frequencies_hz[solution.is_bounded]:
        notes.doubt(
            tr(
                "Q came out negative, so no attenuation is assumed there. Waves fade more slowly "
                "than the spreading allows: try segmented spreading, or a fixed Q"
            ),
            f"{frequency_hz:g} Hz",
        )
    if study.spectra.frequencies_hz[0] < study.spectra.resolved_hz:
        notes.doubt(
            tr(
                "Below {frequency:.2g} Hz the window is too short, and the results are biased",
                frequency=study.spectra.resolved_hz,
            )
        )
    is_source = constraint.kind is Kind.SOURCES
    if constraint.is_assumed:
        notes.doubt(
            tr("Magnitudes stand in for moments, which can put every site off by a factor of 2")
            if is_source
            else tr("The references are assumed not to amplify. If they do, every site is too low")
        )
    found = (solution.ln_source if is_source else solution.ln_site).value
    misfit = found[constraint.candidates[solution.served]] - constraint.ln_known[solution.served]
    factors = np.exp(np.sqrt(known_mean(misfit[:, study.is_resolved] ** 2, axis=1)))
    for name, factor in zip(study.reference_names(solution), factors):
        for reason in () if is_source else study.references.flaws.get(name, ()):
            notes.doubt(reason, name)
        if factor > _DISAGREEMENT:
            notes.doubt(tr("A reference disagrees with the others"), name, f"×{factor:.1f}")
