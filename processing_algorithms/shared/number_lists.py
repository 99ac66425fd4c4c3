"""A row of a dialog that holds several numbers."""

from __future__ import annotations

import re

from ...engine.errors import InputError
from ...engine.formats.text import normalise, parse_number
from ...engine.translation import tr
from .run import Run


def positive_numbers(run: Run, name: str) -> list[float]:
    words = re.findall(r"[^\s,;、]+", normalise(run.text(name)))
    numbers = [parse_number(word) or 0 for word in words]
    if min(numbers, default=1) <= 0:
        raise InputError(
            tr("{label}: give positive numbers, separated by commas.", label=run.label(name))
        )
    return numbers
