"""The JIS mesh cells that cover an area."""

from __future__ import annotations

from typing import Any

import numpy as np
from shapely import geometry

from ...engine.errors import InputError
from ...engine.formats.jis_mesh import cell_bounds, cell_code
from ...engine.translation import tr
from .crs import JGD2011, is_in_japan, transform
from .polygons import within

MAX_CELLS = 5_000_000


def cells_over(shape: Any, crs: str, digits: int) -> tuple[list[str], list[Any], np.ndarray]:
    """Codes, outlines in JGD2011 and centres in `crs`, of the cells that hold part of a shape."""
    corners = transform(np.array(shape.envelope.exterior.coords), crs, JGD2011)
    if not is_in_japan(*corners.mean(axis=0)):
        raise InputError(tr("JIS mesh cells exist only in Japan, and this area lies outside it."))
    step = np.array([1 / 80, 1 / 120]) / 2 ** (digits - 8)
    first, last = np.floor(corners.min(axis=0) / step) - 1, np.ceil(corners.max(axis=0) / step) + 1
    if np.prod(last - first) > MAX_CELLS:
        raise InputError(tr("That would be over five million mesh cells. Choose a coarser mesh."))
    columns, rows = np.meshgrid(np.arange(first[0], last[0]), np.arange(first[1], last[1]))
    lon_lat = (np.column_stack([columns.ravel(), rows.ravel()]) + 0.5) * step
    centres_m = transform(lon_lat, JGD2011, crs)
    size_m = step[1] * 111_000
    is_kept = within(shape, centres_m, size_m / 2)
    codes = [cell_code(lon, lat, digits) for lon, lat in lon_lat[is_kept].tolist()]
    return codes, [geometry.box(*cell_bounds(code)) for code in codes], centres_m[is_kept]
