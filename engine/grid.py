"""A raster's cells, north up, in a projected CRS."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .errors import InputError
from .translation import tr

MAX_CELLS = 400_000_000
TILE = 256
_ROUND_SIZES = (1, 2, 2.5, 5, 10)


@dataclass(frozen=True)
class Window:
    column: int
    row: int
    width: int
    height: int


@dataclass(frozen=True)
class Grid:
    west_m: float
    north_m: float
    cell_m: float
    width: int
    height: int

    @classmethod
    def covering(cls, bounds_m: tuple[float, float, float, float], cell_m: float) -> Grid:
        """`bounds_m` are west, south, east and north. Edges fall on multiples of the cell."""
        west, south, east, north = (edge / cell_m for edge in bounds_m)
        if not (east - west) * (north - south) <= MAX_CELLS:
            raise InputError(
                tr(
                    "Cells of {size:g} m would give a raster of over {limit} million cells. "
                    "Choose larger cells, or a smaller area.",
                    size=cell_m,
                    limit=MAX_CELLS // 10**6,
                )
            )
        left, top = math.floor(west), math.floor(north) + 1
        return cls(
            left * cell_m,
            top * cell_m,
            cell_m,
            math.floor(east) + 1 - left,
            top - math.floor(south),
        )

    @property
    def bounds_m(self) -> tuple[float, float, float, float]:
        east_m = self.west_m + self.width * self.cell_m
        south_m = self.north_m - self.height * self.cell_m
        return self.west_m, south_m, east_m, self.north_m

    def windows(self, size: int = TILE) -> list[Window]:
        return [
            Window(column, row, min(size, self.width - column), min(size, self.height - row))
            for row in range(0, self.height, size)
            for column in range(0, self.width, size)
        ]

    def centres_m(self, window: Window | None = None) -> np.ndarray:
        """(cell, 2), row by row."""
        window = window or Window(0, 0, self.width, self.height)
        x = self.west_m + (window.column + np.arange(window.width) + 0.5) * self.cell_m
        y = self.north_m - (window.row + np.arange(window.height) + 0.5) * self.cell_m
        return np.column_stack([np.tile(x, len(y)), np.repeat(y, len(x))])


def bounds_of(xy_m: np.ndarray, margin_m: float = 0.0) -> tuple[float, float, float, float]:
    (west, south), (east, north) = xy_m.min(axis=0) - margin_m, xy_m.max(axis=0) + margin_m
    return float(west), float(south), float(east), float(north)


def round_cell_m(
    bounds_m: tuple[float, float, float, float], cells: int, least_m: float = 0
) -> float:
    """The finest round size that needs no more than about this many cells."""
    width_m, height_m = bounds_m[2] - bounds_m[0], bounds_m[3] - bounds_m[1]
    size_m = max(
        math.sqrt(width_m * height_m / cells), max(width_m, height_m) / 4000, least_m, 1e-6
    )
    decade = 10.0 ** math.floor(math.log10(size_m))
    return next(step * decade for step in _ROUND_SIZES if step * decade >= size_m * (1 - 1e-9))
