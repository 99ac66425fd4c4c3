"""Progress and cancelling, without knowing who listens."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Callable, TypeVar

from .errors import Cancelled
from .translation import tr

T = TypeVar("T")


@dataclass(frozen=True)
class Progress:
    """A stretch of the progress bar, from `start` to `end` of the whole."""

    show: Callable[[float], None] = lambda fraction: None
    is_cancelled: Callable[[], bool] = lambda: False
    start: float = 0.0
    end: float = 1.0

    def check(self) -> None:
        if self.is_cancelled():
            raise Cancelled(tr("Cancelled. Earlier results are untouched."))

    def update(self, fraction: float) -> None:
        self.check()
        self.show(self._overall(fraction))

    def part(self, start: float, end: float) -> Progress:
        return replace(self, start=self._overall(start), end=self._overall(end))

    def muted(self) -> Progress:
        """Cancels, but leaves the bar alone: for work of unknown length."""
        return Progress(is_cancelled=self.is_cancelled)

    def split(self, items: Sequence[T]) -> Iterator[tuple[T, Progress]]:
        """Each item with an equal share of this stretch."""
        for index, item in enumerate(items):
            self.update(index / len(items))
            yield item, self.part(index / len(items), (index + 1) / len(items))

    def over(self, items: Sequence[T]) -> Iterator[T]:
        return (item for item, _ in self.split(items))

    def _overall(self, fraction: float) -> float:
        return self.start + fraction * (self.end - self.start)


SILENT = Progress()
