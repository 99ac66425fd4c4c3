"""Each stage's stretch of the progress bar, from the time that it is likely to take."""

from __future__ import annotations

from dataclasses import dataclass

from .._job import Job
from .._results.city import city_area
from ..hazard.amplification_maps import REACH_LIMITS_M
from ..progress import Progress
from .logs import Logs

# Seconds on one core, as measured on Fukui city. Only their ratios matter.
_A_BORING_S = {"completing": 0.004, "response": 0.03, "kriging": 0.007, "extending": 0.0004}
_A_CELL_S, _A_CELL_WITH_PRIOR_S = 5e-5, 11e-5
_REPORT_S, _A_REPORTED_BORING_S = 2.0, 0.001


@dataclass
class Pace:
    job: Job
    seconds: dict[str, float]  # of the stages to come

    @classmethod
    def of_writing(cls, job: Job, logs: Logs, cell_m: float | None, has_prior: bool) -> Pace:
        area = city_area(logs.crs, logs.boundary, logs.xy_m, REACH_LIMITS_M[1], None)
        cells = area.outline.area / (cell_m or area.grid.cell_m) ** 2
        rasters_s = cells * (_A_CELL_WITH_PRIOR_S if has_prior else _A_CELL_S)
        report_s = _REPORT_S + len(logs.logs) * _A_REPORTED_BORING_S
        return cls(job, {"rasters": rasters_s, "report": report_s})

    @classmethod
    def of_all(cls, job: Job, logs: Logs, cell_m: float | None, has_prior: bool) -> Pace:
        fitting = {name: len(logs.logs) * each_s for name, each_s in _A_BORING_S.items()}
        return cls(job, {**fitting, **cls.of_writing(job, logs, cell_m, has_prior).seconds})

    def stage(self, name: str, text: str) -> Progress:
        own_s, done = self.seconds.pop(name), self.job.done
        share = own_s / max(own_s + sum(self.seconds.values()), 1e-9)
        return self.job.stage(text, done + (1 - done) * share)
