"""N values from blows and penetration, and from the ways in which people write them."""

from __future__ import annotations

import re

REFUSAL_N = 300.0
"""Stands for a sampler that did not enter at all."""

_NUMBER = r"(\d+(?:\.\d+)?)"
_FRACTION = re.compile(rf"{_NUMBER}/{_NUMBER}(cm|mm)?")
_PLAIN = re.compile(rf"(?:>=?|≧|≥)?{_NUMBER}(?:<|\+|以上|超)?")


def n_value(blows: float, penetration_cm: float) -> float:
    return blows * 30 / penetration_cm


def says_refusal(remark: str) -> bool:
    return any(word in remark.lower() for word in ("不能", "不可", "反発", "refusal"))


def says_sinking(remark: str) -> bool:
    return "自沈" in remark or remark.lower() in ("woh", "wor")


def parse_n(text: str) -> float | None:
    """
    >>> [parse_n(text) for text in ("12", "50/12", "200/30mm", ">50", "50以上", "自沈", "hard")]
    [12.0, 125.0, 2000.0, 50.0, 50.0, 0.0, None]
    """
    text = re.sub(r"(?<=\d),(?=\d)", ".", text.replace(" ", ""))
    if says_refusal(text):
        return REFUSAL_N
    if says_sinking(text):
        return 0.0
    if match := _FRACTION.fullmatch(text):
        blows, penetration_cm = float(match[1]), float(match[2]) / (10 if match[3] == "mm" else 1)
        if blows == 0:
            return 0.0
        return n_value(blows, penetration_cm) if penetration_cm else REFUSAL_N
    match = _PLAIN.fullmatch(text)
    return float(match[1]) if match else None
