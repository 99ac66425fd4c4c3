"""The rows of totals and averages that people add under a table, which are not data."""

from __future__ import annotations

import math
import re
from statistics import fmean

from .text import normalise, parse_number

_WORDS = "計|平均|total|sum|average"
_HINT = re.compile(_WORDS, re.I)
# Excel's own subtotals are headed "B1 集計" or "B1 Total".
_LABEL = re.compile(rf"(.* )?([合小総集] ?|sub)?({_WORDS})値?:?", re.I)
_DISPLAY_ROUNDING = 0.002


def total_rows(rows: list[list[str]]) -> list[int]:
    """
    >>> total_rows([["a", "1"], ["a 集計", "1"], ["b", "2"], ["合計", "3"]])
    [1, 3]
    >>> total_rows([["a", "1"], ["b", "2"], ["", "3"], []])
    [2]
    >>> total_rows([["a", "10"], ["", "20"], ["", "30"]])
    []
    """
    found = [index for index, row in enumerate(rows) if _is_labelled(row)]
    last = next((i for i in reversed(range(len(rows))) if "".join(rows[i]).strip()), 0)
    if not found and last > 1 and _adds_up(rows[last], rows[:last]):
        return [last]
    return found


def _words(row: list[str]) -> list[str]:
    return [text for text in map(normalise, row) if text.strip("-") and parse_number(text) is None]


def _is_labelled(row: list[str]) -> bool:
    if not _HINT.search("".join(row)):
        return False
    words = _words(row)
    return len(words) == 1 and bool(_LABEL.fullmatch(words[0]))


def _adds_up(row: list[str], above: list[list[str]]) -> bool:
    """Without a label: it has no name where all others have, and only their sums or means."""
    body = [each for each in above if "".join(each).strip()]
    if _words(row) or not any(all(_words([cell]) for cell in column) for column in zip(*body)):
        return False
    for column, total in enumerate(map(parse_number, row)):
        if total is not None:
            cells = (parse_number(each[column]) for each in above if column < len(each))
            values = [value for value in cells if value is not None]
            if not values or not any(
                math.isclose(total, each, rel_tol=_DISPLAY_ROUNDING)
                for each in (sum(values), fmean(values))
            ):
                return False
    return True
