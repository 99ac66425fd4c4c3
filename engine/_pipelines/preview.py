"""From a site database and new waves to a preview's rasters and report."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._gis.area import Area
from .._language import english, shown, shown_name
from .._preview.gains import GainModel
from .._preview.maps import PreviewMaps
from .._preview.stored import Chosen
from .._results import ground
from .._results.amplification import tell_verdict
from .._results.database import SiteDatabase
from .._results.draft import Draft
from .._site.doubts import counted_twice
from ..hazard._scenarios import waves_remark
from ..hazard.bedrock_maps import BedrockMaps
from ..hazard.responses import Analysis, respond
from ..hazard.scenario import Scenario
from ..report.page import Page
from ..response.settings import VALID_STRAIN, Position
from ..translation import tr

_BANNER = english("PREVIEW (not for publication)")
_INHERITED_FACTS = ("borings", "reach_m", "house_periods_s", "reference_vs_m_s")


def preview(
    database: SiteDatabase,
    chosen: Chosen,
    scenarios: Sequence[Scenario],
    position: Position,
    draft: Draft,
) -> dict[str, str]:
    job, manifest, count = draft.run, database.manifest, len(chosen.ids)
    bedrock = BedrockMaps(scenarios, progress=job.stage(tr("Fitting the bedrock's shaking"), 0.3))
    if bedrock.compensation and "intensity_correction" in manifest.rasters:
        job.notes.doubt(counted_twice())

    analysis = Analysis(chosen.settings, position, job.workers)
    models, verdict, strained = [], [], []
    for scenario, progress in job.stage(tr("Site response"), 0.6).split(scenarios):
        found = respond(chosen.profiles, chosen.xy_m, scenario, analysis, progress)
        for row in np.flatnonzero(~found.converged):
            reason = tr("The analysis did not converge. The last result is kept")
            job.notes.doubt(reason, chosen.ids[row], scenario.name)
        models.append(GainModel(chosen.terms, found))
        verdict.append(_error_sentence(scenario.name, models[-1], count))
        if beyond := int(np.sum(found.peak_strain > VALID_STRAIN)):
            verdict.append(_strain_sentence(scenario.name, beyond, count))
            strained.append(scenario.name)

    job.inputs["DATABASE"] = manifest.created
    draft.facts.update(
        {name: value for name, value in manifest.facts.items() if name in _INHERITED_FACTS},
        banner=_BANNER,
        remark=f"{_BANNER}, {waves_remark([scenario.name for scenario in scenarios])}",
        strained=strained,
    )
    draft.facts[ground.RESTS_ON] = ground.ground_inputs_of(manifest)
    area = Area(database.crs, manifest.grid, ground.boundary_of(database))
    progress = job.stage(tr("Writing the rasters"), 0.95)
    draft.add_maps(PreviewMaps(database, chosen, bedrock, models), area, progress)
    draft.tables.update(ground.unknown_ground_of(database))
    draft.tables.update(ground.unbored_ground_of(database, area.outline, {}))

    page = Page(shown(_BANNER))
    caveat = tr(
        "A full run fills in between the borings anew, so its maps can differ by more, most of all "
        "far from borings."
    )
    basis = tr(
        "The ground is that of the site database {name}, whose report says what it rests on. "
        "Blank ground is unknown, not safe.",
        name=database.folder.name,
    )
    tell_verdict(draft, page, [*verdict, caveat, basis, publishing_advice()])
    return draft.finish(area, page, job.stage(tr("Writing the report"), 1))


def publishing_advice() -> str:
    return tr("Before you publish a scenario, run Hazard maps with its waves.")


def _error_sentence(name: str, model: GainModel, count: int) -> str:
    return tr(
        "{name}: against a full analysis at {count} borings, the preview misses the intensity by "
        "about {intensity:.2f} and FSI by {fsi:.0%}. The total error includes that.",
        name=shown_name(name),
        count=count,
        intensity=model.misses[0],
        fsi=model.misses[1],
    )


def _strain_sentence(name: str, count: int, total: int) -> str:
    return tr(
        "{name}: at {count} of those {total} borings the soil strains beyond 0.1 %, where the true "
        "error is larger than the one stated. A full run maps where that is.",
        name=shown_name(name),
        count=count,
        total=total,
    )
