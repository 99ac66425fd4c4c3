"""What a preview takes from the site database: borings, their ground, and the settings."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._estimate.stored_terms import StoredTerms
from .._gis.tables import Table
from .._results.boring_tables import TRANSFER_PREFIX, ln_spectra
from .._results.database import SiteDatabase
from ..errors import InputError
from ..hazard.frequencies import FREQUENCIES_HZ
from ..kriging.sites import thinned
from ..response.profile import Profile
from ..response.settings import ComplexModulus, Method, ResponseSettings
from ..shaking.site_terms import SiteTerms
from ..translation import tr

_MOST_BORINGS, _LEAST_BORINGS = 250, 100


@dataclass(frozen=True)
class Chosen:
    """The borings at which a new scenario is analysed in full."""

    ids: list[str]
    xy_m: np.ndarray
    profiles: list[Profile]
    terms: SiteTerms
    settings: ResponseSettings

    @classmethod
    def of(cls, database: SiteDatabase) -> Chosen:
        manifest, path = database.manifest, database.folder
        if manifest.algorithm != "hazardmaps" or "intensity_total_sd" not in manifest.rasters:
            raise InputError(
                tr(
                    "{path} is not a site database of this version. Run Hazard maps, and choose "
                    "its folder.",
                    path=path,
                )
            )
        borings = database.read("borings", ["id"])
        if len(borings.shapes) < _LEAST_BORINGS:
            raise InputError(
                tr(
                    "{path} has fewer than {count} borings, too few for a preview. Run Hazard maps "
                    "with the new waves, which is quick for so few.",
                    path=path,
                    count=_LEAST_BORINGS,
                )
            )
        rows = thinned(len(borings.shapes), _MOST_BORINGS)
        try:
            ids = [borings.columns["id"][row] for row in rows]
            profiles = list(map(StoredTerms(database).profile_of, ids))
            terms, settings = _own_terms(database, ids), _settings(manifest.settings)
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(
                tr("{path} is damaged, or not Yuremap's. Choose another folder.", path=path)
            ) from error
        return cls(ids, borings.shapes[rows], profiles, terms, settings)


def terms_of(levels: np.ndarray, ln_transfer_of: Callable[[int], np.ndarray]) -> SiteTerms:
    """The soil's alone."""
    return SiteTerms(levels, ln_transfer_of, np.zeros(0), np.zeros(0))


def _own_terms(database: SiteDatabase, ids: list[str]) -> SiteTerms:
    def means(table: Table, values: np.ndarray, case: str | None = None) -> np.ndarray:
        """Over each boring's directions."""
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(table.columns["id"]):
            if case is None or table.columns["scenario"][row] == case:
                rows.setdefault(name, []).append(row)
        found = np.array([values[rows[name]].mean(axis=0) for name in ids])
        return np.asarray_chkfinite(found)

    wanted = [
        "id",
        "scenario",
        "intensity_bedrock",
        *(f"{TRANSFER_PREFIX}{f}" for f in FREQUENCIES_HZ),
    ]
    weak, strong = (
        database.read(name, wanted, set(ids)) for name in ("weak_motion", "transfer_functions")
    )
    ln_weak, ln_strong = (ln_spectra(table, TRANSFER_PREFIX) for table in (weak, strong))
    cases = database.manifest.rasters["intensity"].bands.cases
    levels = [means(strong, strong.columns["intensity_bedrock"], case) for case in cases]
    ln_transfer = [means(weak, ln_weak), *(means(strong, ln_strong, case) for case in cases)]
    return terms_of(np.column_stack(levels), ln_transfer.__getitem__)


def _settings(given: dict[str, Any]) -> ResponseSettings:
    """The manifest holds the library's settings, or the dialog's."""
    if own := given.get("response"):
        method, modulus = Method(own["method"]), ComplexModulus(own["complex_modulus"])
        return ResponseSettings(**{**own, "method": method, "complex_modulus": modulus})
    return ResponseSettings(
        list(Method)[given["METHOD"]],
        float(given["STRAIN_RATIO"]),
        given["TOLERANCE"] / 100,
        int(given["MAX_ITERATIONS"]),
        list(ComplexModulus)[given["COMPLEX_MODULUS"]],
    )
