"""Memory that pass after pass uses again."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np


class Room:
    """A large new array comes from the system page by page, which costs more than filling it.

    Steps that follow each other share a name, so that all stays in the processor's cache.
    """

    def __init__(self) -> None:
        self._blocks: dict[str, np.ndarray] = {}

    def array(self, name: str, shape: tuple[int, ...], dtype: Any = np.float32) -> np.ndarray:
        """Unfilled. It overwrites the last array of that name."""
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if name not in self._blocks or len(self._blocks[name]) < size:
            self._blocks[name] = np.empty(size + size // 4, np.uint8)
        return self._blocks[name][:size].view(dtype).reshape(shape)


@contextmanager
def unbuffered() -> Iterator[None]:
    """numpy copies rows that are shorter than its buffer, which a spectrum usually is."""
    size = np.setbufsize(1024)
    try:
        yield
    finally:
        np.setbufsize(size)
