"""The one door through which user-facing text passes, so that it can be translated."""

from __future__ import annotations

from collections.abc import Mapping

_catalog: dict[str, str] = {}


def use_catalog(catalog: Mapping[str, str]) -> None:
    """Translate from now on with this mapping from English text."""
    _catalog.clear()
    _catalog.update(catalog)


def tr(text: str, /, **values: object) -> str:
    """Translate a literal, then fill its {placeholders}. Braces in the values stay text.

    >>> tr("{count} borings", count=3)
    '3 borings'
    """
    template = _catalog.get(text, text)
    return template.format(**values) if values else template
