"""The layers that go with any Kriging: points to check, and places worth a new measurement."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._gis.area import Area
from .._gis.tables import Table
from ..grid import Grid, round_cell_m
from ..kriging.assessment import OUTLYING_Z
from ..kriging.predict import Kriging
from ..kriging.sites import Sites, thinned
from ..kriging.siting import best_sites
from ..kriging.spread import Spread
from ..notes import Notes
from ..progress import SILENT, Progress
from ..report.kriging import Kriged
from ..translation import tr

_CANDIDATES, _PROPOSALS = 1500, 20


def outliers_table(kriged: Kriged, crs: str, notes: Notes) -> Table:
    rows = kriged.disagreements()
    for index, _, _, _, z in rows:
        if abs(z) > OUTLYING_Z:
            reason = tr("A point disagrees strongly with its neighbours. It is kept: check it")
            notes.doubt(reason, kriged.names[index], f"z = {z:.1f}")
    indices = [row[0] for row in rows]
    numbers = np.array([row[2:] for row in rows], float).reshape(-1, 3).T
    columns = {
        "id": [kriged.names[index] for index in indices],
        "measure": [row[1] for row in rows],
        **dict(zip(("value", "expected", "z"), numbers)),
    }
    return Table(columns, kriged.kriging.samples.sites.xy_m[indices], crs)


def candidate_sites(area: Area, place: Callable[[np.ndarray], Sites]) -> Sites:
    bounds_m = area.grid.bounds_m
    share = area.outline.area / ((bounds_m[2] - bounds_m[0]) * (bounds_m[3] - bounds_m[1]))
    cells = round(2 * _CANDIDATES / max(share, 0.01))
    xy_m = Grid.covering(bounds_m, round_cell_m(bounds_m, cells)).centres_m()
    xy_m = xy_m[area.contains(xy_m) & ((xy_m > bounds_m[:2]) & (xy_m < bounds_m[2:])).all(axis=1)]
    sites = place(xy_m[thinned(len(xy_m), 2 * _CANDIDATES)])
    return sites[sites.has_drift]


def proposals_table(covariance: np.ndarray, error_variance: float, sites: Sites, crs: str) -> Table:
    picks = best_sites(covariance, error_variance, _PROPOSALS)
    columns = {
        "rank": np.arange(1, len(picks) + 1),
        "variance_removed_pct": np.array([100 * share for _, share in picks], float),
    }
    return Table(columns, sites.xy_m[[index for index, _ in picks]], crs)


def new_sites_table(
    kriging: Kriging,
    column: int,
    area: Area,
    place: Callable[[np.ndarray], Sites],
    spread: Spread | None = None,
    progress: Progress = SILENT,
) -> Table:
    """With `spread`, the variance follows the level of the estimate, as on the map."""
    sites = candidate_sites(area, place)
    if not len(sites):
        return proposals_table(np.zeros((0, 0)), 0, sites, area.crs)
    single = Kriging(kriging.samples.columns([column]), kriging.fit.columns([column]))
    covariance, error = single.covariance(sites, progress), float(single.error_variance[0])
    if spread:
        own = Spread(spread.levels[:, [column]], spread.factors[:, [column]])
        sd = np.sqrt(own.factor(single.predict(sites, with_variance=False).mean)[:, 0])
        covariance *= np.outer(sd, sd)
    progress.check()
    return proposals_table(covariance, error, sites, area.crs)
