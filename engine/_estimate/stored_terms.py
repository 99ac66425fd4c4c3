"""A site database's transfer functions, ratios and profiles, looked up at any point."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from .._results.database import SiteDatabase
from .._site.station_terms import StationTerms
from ..bands import step_numbers
from ..errors import InputError
from ..ground.profiles import CURVES
from ..ground.soil import Soil
from ..hazard._weak_motion import LN_PER_INTENSITY, weak_intensity_gain
from ..hazard.frequencies import FREQUENCIES_HZ
from ..hazard.histories import through_ground
from ..motion.record import Record, Sensor
from ..response.profile import Bedrock, Layer, Profile
from ..shaking.estimate import TypicalSite
from ..shaking.site_terms import SiteTerms, ratio_by_frequency
from ..translation import tr


class StoredTerms:
    """From a site database, or from a folder that holds compensation ratios alone."""

    def __init__(self, database: SiteDatabase) -> None:
        self.database, rasters = database, database.manifest.rasters
        self.has_transfer = "amplification_scenarios" in rasters
        if not self.has_transfer and "compensation" not in rasters:
            raise InputError(
                tr(
                    "{path} holds no site database. Choose a folder made by Hazard maps.",
                    path=database.folder,
                )
            )
        self._readers = lru_cache(None)(database.raster)

    @property
    def typical(self) -> TypicalSite | None:
        facts = self.database.manifest.facts
        keys = ("typical_ln_transfer", "ln_transfer_variance")
        return (
            TypicalSite(*(np.array(facts[key], float) for key in keys))
            if keys[0] in facts
            else None
        )

    def __call__(self, xy_m: np.ndarray) -> SiteTerms:
        ln_ratio = flat = np.zeros((len(xy_m), len(FREQUENCIES_HZ)), np.float32)
        if "compensation" in self.database.manifest.rasters:
            ln_ratio = self.ln_ratio("compensation", xy_m, 0)
        if not self.has_transfer:
            return SiteTerms(np.zeros((len(xy_m), 0)), lambda level: flat, flat, ln_ratio)
        deep = LN_PER_INTENSITY * np.nan_to_num(self._optional("intensity_correction", xy_m))
        return SiteTerms(
            self._read("intensity_bedrock", xy_m),
            lru_cache(None)(
                lambda level: np.log(self._read("amplification_scenarios", xy_m, level)) + deep
            ),
            np.log1p(self._read("amplification_cv", xy_m) ** 2),
            ln_ratio,
        )

    def intensity_gains(self, xy_m: np.ndarray) -> tuple[np.ndarray, ...]:
        """The weak-motion gain and its SD; then each scenario's bedrock intensity, and its gain."""
        if "intensity_gain" in self.database.manifest.rasters:
            weak = self._read("intensity_gain", xy_m)[:, 0]
        else:
            weak = weak_intensity_gain(np.log(self._read("amplification_scenarios", xy_m, 0)))
        levels, sd = (
            self._read("intensity_bedrock", xy_m),
            self._optional("intensity_gain_sd", xy_m),
        )
        return weak, sd[:, 0], levels, self._read("intensity", xy_m) - levels

    def intensity_ratio(self, xy_m: np.ndarray) -> np.ndarray:
        if "compensation" not in self.database.manifest.rasters:
            return np.zeros(len(xy_m))
        return weak_intensity_gain(self.ln_ratio("compensation", xy_m, 0))

    @cached_property
    def station_terms(self) -> StationTerms | None:
        """Those that the database was conditioned on."""
        if "station_terms" not in self.database.manifest.tables:
            return None
        table = self.database.read("station_terms")
        names, term, se = (table.columns[each] for each in ("station", "term", "term_se"))
        return StationTerms(list(names), table.shapes, table.crs, term, se)

    def _optional(self, name: str, xy_m: np.ndarray) -> np.ndarray:
        is_stored = name in self.database.manifest.rasters
        return self._read(name, xy_m) if is_stored else np.full((len(xy_m), 1), np.nan, np.float32)

    def ln_ratio(self, raster: str, xy_m: np.ndarray, case: int) -> np.ndarray:
        periods_s = step_numbers(self.database.manifest.rasters[raster].bands)
        return ratio_by_frequency(np.log(self._read(raster, xy_m, case)), periods_s)

    def through_site(self, record: Record, xy_m: np.ndarray, within_m: float) -> Record | None:
        """Down or up through the nearest boring's ground, and what the station terms add to it."""
        if (profile := self.profile_near(xy_m, within_m)) is None:
            return None
        deep, name = 1.0, "intensity_correction"
        if name in self.database.manifest.rasters:  # a reader of its own: threads cannot share one
            added = self.database.raster(name).at(xy_m[None], self.database.crs).item()
            deep = float(np.exp(LN_PER_INTENSITY * np.nan_to_num(added)))
        if record.sensor is Sensor.SURFACE:
            return through_ground(_scaled(record, 1 / deep), profile)
        risen = through_ground(record, profile)
        return risen and _scaled(risen, deep)

    def profile_near(self, xy_m: np.ndarray, within_m: float) -> Profile | None:
        if not self.has_transfer:
            return None
        tree, ids, _ = self._profiles
        distance_m, index = tree.query(xy_m)
        return None if distance_m > within_m else self.profile_of(ids[index])

    def profile_of(self, boring: str) -> Profile:
        """Of a short hole, the middle one of its completions."""
        *soil, (_, _, vs_m_s, density_kg_m3, _) = self._profiles[2][boring]
        cover = (
            Layer(bottom - top, vs, density, CURVES[Soil(kind)])
            for top, bottom, vs, density, kind in soil
            if bottom > top
        )
        reference = self.database.manifest.facts.get("reference_vs_m_s")
        return Profile(tuple(cover), Bedrock(vs_m_s, density_kg_m3, reference_vs_m_s=reference))

    @cached_property
    def _profiles(self) -> tuple[cKDTree, list[str], dict[str, list[Any]]]:
        borings = self.database.read("borings", ["id"])
        table = self.database.read("profiles")
        layers = defaultdict(list)
        for name, *layer in zip(
            *(
                table.columns[c]
                for c in ("id", "top_m", "bottom_m", "vs_m_s", "density_kg_m3", "soil")
            )
        ):
            layers[name].append(layer)
        return cKDTree(borings.shapes), borings.columns["id"], layers

    def _read(self, name: str, xy_m: np.ndarray, case: int | None = None) -> np.ndarray:
        bands = None if case is None else self.database.band_numbers(name, case)
        return self._readers(name).at(xy_m, self.database.crs, bands)


def _scaled(record: Record, factor: float) -> Record:
    return replace(record, components={k: factor * v for k, v in record.components.items()})
