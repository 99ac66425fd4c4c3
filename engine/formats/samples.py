"""Long runs of numbers, read quickly, with the line named when one is wrong."""

from __future__ import annotations

import re

import numpy as np

from ..errors import InputError
from ..translation import tr
from .text import normalise, parse_number

_SEPARATORS = str.maketrans(',;|"', "    ")


def split_cells(line: str) -> list[str]:
    """The cells of one line, whichever separator it uses."""
    line = normalise(line).replace('"', "")
    for separator in ";\t|,":
        if separator in line:
            return [cell.strip() for cell in line.rstrip(separator + " ").split(separator)]
    return line.split()


def read_samples(lines: list[str], first_line: int, columns: int | None = None) -> np.ndarray:
    """All numbers in order or, with `columns`, as (row, column). `first_line` counts from 1."""
    body = "\n".join(lines)
    if "." not in body or ";" in body:
        if ";" in body or "\t" in body:
            body = body.replace(",", ".")
        body = re.sub(r'"([^",]*),([^",]*)"', r"\1.\2", body)
    if not body.isascii():
        body = normalise(body)
    body = body.translate(_SEPARATORS)
    try:
        values = np.array(body.split(), float)
        count = sum(not line.isspace() for line in body.split("\n") if line) if columns else 0
        if np.isfinite(values).all() and (not columns or len(values) == count * columns):
            if len(values) < 2 * (columns or 1):
                raise InputError(tr("The record has no samples. Get it again"))
            return values.reshape(-1, columns) if columns else values
    except ValueError:
        pass
    for number, line in enumerate(body.split("\n"), first_line):
        cells = line.split()
        if cells and (len(cells) != (columns or len(cells)) or None in map(parse_number, cells)):
            raise InputError(
                tr(
                    'Line {line} ("{text}") is not a full row of numbers. Mend or remove it',
                    line=number,
                    text=" ".join(cells)[:40],
                )
            )
    raise InputError(tr("The record has no samples. Get it again"))


def positive_number(text: str, label: str) -> float:
    """The first number in a header's value, such as "100Hz"."""
    match = re.search(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text)
    if not match or not 0 < float(match[0]) < np.inf:
        raise InputError(tr('The header gives no valid "{label}". Mend it', label=label))
    return float(match[0])


def check_length(count: int, expected: float) -> None:
    if count < round(expected):
        raise InputError(
            tr(
                "The record is cut short: {count} of {expected} samples. Get it again",
                count=count,
                expected=round(expected),
            )
        )
