"""JIS X 0410 mesh codes: 8 digits for 1 km, 9 for 500 m, 10 for 250 m, 11 for 125 m."""

from __future__ import annotations

import re

from ..errors import InputError
from ..translation import tr
from .text import normalise

CODE_NAMES = (
    "mesh",
    "mesh code",
    "key code",
    "メッシュ",
    "メッシュコード",
    "メッシュ番号",
    "コード",
)
_CODE = re.compile(r"(\d\d)(\d\d)([0-7])([0-7])(\d)(\d)([1-4]{0,3})(?:\.0*)?", re.ASCII)


def cell_bounds(code: str) -> tuple[float, float, float, float]:
    """West, south, east and north, in degrees.

    >>> [round(edge, 4) for edge in cell_bounds("53394611")]
    [139.7625, 35.675, 139.775, 35.6833]
    """
    match = _CODE.fullmatch(re.sub("[-,]", "", normalise(code)))
    if not match:
        raise InputError(
            tr('"{code}" is not a JIS mesh code. It needs all of its 8 to 11 digits.', code=code)
        )
    digits = [int(group) for group in match.groups()[:6]]
    south = (digits[0] + digits[2] / 8 + digits[4] / 80) / 1.5
    west = 100 + digits[1] + digits[3] / 8 + digits[5] / 80
    width = 1 / 80
    for quadrant in match[7]:
        width /= 2
        north_half, east_half = divmod(int(quadrant) - 1, 2)
        south += north_half * width / 1.5
        west += east_half * width
    return west, south, west + width, south + width / 1.5


def cell_code(lon: float, lat: float, digits: int = 10) -> str:
    """The code of the cell that holds a point."""
    halvings = digits - 8
    row, column = int(lat * 120 * 2**halvings), int((lon - 100) * 80 * 2**halvings)
    quadrants = "".join(
        str(1 + 2 * (row >> bit & 1) + (column >> bit & 1)) for bit in reversed(range(halvings))
    )
    row, column = row >> halvings, column >> halvings
    first = f"{row // 80:02}{column // 80:02}"
    return f"{first}{row % 80 // 10}{column % 80 // 10}{row % 10}{column % 10}{quadrants}"
