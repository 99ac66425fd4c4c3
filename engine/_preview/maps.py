"""A preview's rasters, on the site database's own cells."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.spatial import cKDTree

from .._results.database import SiteDatabase
from ..bands import scattered
from ..hazard.bedrock_maps import BedrockMaps
from ..kriging.lognormal import coefficient_of_variation
from ..kriging.sites import Sites
from ..progress import SILENT, Progress
from ..shaking.quantities import LN_PER_INTENSITY
from .gains import GainModel
from .stored import Chosen, terms_of

_SDS, _CVS = ("intensity_sd", "intensity_total_sd"), ("fsi_surface_cv", "fsi_surface_total_cv")


class PreviewMaps:
    """`models` has one for each of the bedrock's scenarios."""

    def __init__(
        self,
        database: SiteDatabase,
        chosen: Chosen,
        bedrock: BedrockMaps,
        models: Sequence[GainModel],
    ) -> None:
        self._borings, self._levels = cKDTree(chosen.xy_m), chosen.terms.scenario_intensity
        self._database, self._bedrock, self._models = database, bedrock, models
        self._readers = lru_cache(None)(database.raster)
        each, by_period = (bedrock.bands[name] for name in ("intensity_bedrock", "fsi_bedrock"))
        self.bands = {
            **dict.fromkeys(("intensity", *_SDS, "intensity_bedrock"), each),
            **dict.fromkeys(("fsi_surface", *_CVS, "fsi_bedrock"), by_period),
            "basis": database.manifest.rasters["basis"].bands,
        }

    def at(self, sites: Sites, progress: Progress = SILENT) -> dict[str, np.ndarray]:
        bedrock, basis = self._bedrock.at(sites, progress), self._read("basis", sites)
        known = basis[:, 0] > 0
        sites = sites[known]
        ln_transfer_of = lru_cache(None)(
            lambda level: np.log(self._read("amplification_scenarios", sites, level))
        )
        levels = self._read("intensity_bedrock", sites)
        # Beyond a stored scenario's mesh, its transfer functions are still those of the borings.
        lacking = np.isnan(levels).any(axis=1)
        levels[lacking] = self._levels[self._borings.query(sites.xy_m[lacking])[1]]
        stored = terms_of(levels, ln_transfer_of)
        is_corrected = "intensity_correction" in self._database.manifest.rasters
        deep = np.nan_to_num(self._read("intensity_correction", sites)) if is_corrected else 0
        errors = {  # (site, stored scenario, step)
            name: np.stack(np.split(self._read(name, sites), levels.shape[1], axis=1), axis=1)
            for name in (*_SDS, *_CVS)
        }

        cases = []
        for model, intensity, fsi_cm in zip(
            self._models,
            bedrock["intensity_bedrock"][known].T[..., None],
            np.split(bedrock["fsi_bedrock"][known], len(self._models), axis=1),
        ):
            progress.check()
            gain, ln_gain = model.predict(stored, intensity[:, 0])
            # The preview's error adds to those of the stored scenario most alike in strength.
            nearest = np.abs(levels - intensity).argmin(axis=1)
            squares = {name: v[np.arange(len(sites)), nearest] ** 2 for name, v in errors.items()}
            case = {
                "intensity": intensity + gain.mean + deep,
                "fsi_surface": fsi_cm * np.exp(ln_gain.mean + deep * LN_PER_INTENSITY),
            }
            for sd, cv in zip(_SDS, _CVS):
                case[sd] = np.sqrt(squares[sd] + gain.variance)
                case[cv] = coefficient_of_variation(np.log1p(squares[cv]) + ln_gain.variance)
            cases.append(case)
        found = {name: np.hstack([case[name] for case in cases]) for name in cases[0]}
        rasters = {name: scattered(values, known) for name, values in found.items()}
        return {**bedrock, **rasters, "basis": basis}

    def _read(self, name: str, sites: Sites, case: int | None = None) -> np.ndarray:
        bands = None if case is None else self._database.band_numbers(name, case)
        return self._readers(name).at(sites.xy_m, self._database.crs, bands)
