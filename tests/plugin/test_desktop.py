import shutil
from pathlib import Path

import desktop
import pytest
from builders import small_logs


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb")
def test_from_the_sample_town_to_a_pdf_by_clicks(tmp_path):
    desktop.launch(
        Path(__file__).with_name("desk_walk.py"), tmp_path, LOGS=small_logs(tmp_path / "logs.csv")
    )
    assert (tmp_path / "outcome.txt").read_text() == "passed"
