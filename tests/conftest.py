import os
from pathlib import Path

import pytest
from hypothesis import settings

from yuremap.engine.notes import Notes

ROOT = Path(__file__).resolve().parent.parent

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of real data and other programs' results, which is not part of the project."""
    folder = ROOT / os.environ.get("YUREMAP_REFERENCE_DATA", "../shared/data")
    if not folder.is_dir():
        pytest.skip("no reference data: set YUREMAP_REFERENCE_DATA")
    return folder.resolve()


@pytest.fixture
def notes():
    return Notes()
