"""The base of the algorithms whose result is a folder of maps."""

from __future__ import annotations

from typing import Any

from ..cartography.layer_tree import load_on_completion
from ..results.draft import Draft, drafting
from .algorithm import Algorithm
from .run import Run


class FolderAlgorithm(Algorithm):
    def make(self, run: Run, draft: Draft) -> dict[str, Any]:
        """Fills the draft, which replaces the folder's earlier results only if this returns."""
        raise NotImplementedError

    def execute(self, run: Run) -> dict[str, Any]:
        with drafting(run) as draft:
            results = self.make(run, draft)
        load_on_completion(run, draft.folder)
        return results
