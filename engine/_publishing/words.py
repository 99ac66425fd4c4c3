"""What a published map says to residents, in the language in use."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import date

import numpy as np

from .._estimate.cautions import (
    CONTRADICTED,
    UNMEASURED,
    contradiction_caution,
    disclaimer,
    hypocentre_caution,
)
from .._language import shown, shown_mixed, shown_name
from .._results.database import unknown_titles
from .._results.ground import ground_inputs_of
from .._results.styles import class_labels
from .._results.view import View
from ..translation import tr
from .cells import values_of
from .edition import Edition, Plate
from .key import GAIN

NINE_IN_TEN = 1.645  # standard deviations either way


def is_estimate(view: View) -> bool:
    """Of an earthquake that has happened: its shaking, or the liquefaction under that."""
    manifest = view.database.manifest
    return manifest.algorithm == "estimateshaking" or bool(manifest.facts.get("is_estimate"))


def is_liquefaction(view: View) -> bool:
    return view.name.partition("_")[0] == "pl"


def banner(view: View) -> str:
    """Such as "Drill": whatever is published from the folder must show it."""
    return shown(str(view.database.manifest.facts.get("banner") or ""))


def plain_title(view: View) -> str:
    if is_liquefaction(view):
        return tr("Estimated liquefaction") if is_estimate(view) else tr("Liquefaction hazard map")
    if view.name == GAIN:
        return tr("Map of how easily the ground shakes")
    return tr("Estimated shaking") if is_estimate(view) else tr("Earthquake shaking map")


def title(edition: Edition) -> str:
    city, plain = edition.places.city, plain_title(edition.view)
    return edition.title or (tr("{title}: {city}", title=plain, city=city) if city else plain)


def scenario(edition: Edition, view: View) -> str:
    """Which earthquake this is."""
    if edition.subtitle and view == edition.view:
        return edition.subtitle
    if view.name == GAIN:
        return tr("How easily the ground shakes in weak earthquakes")
    bands, remark = view.entry.bands, str(view.database.manifest.facts.get("remark", ""))
    name = bands.cases[view.case] if bands.cases else ""
    known = {
        "generated level 1": tr("Rare, moderate earthquake (level 1)"),
        "generated level 2": tr("Very rare, severe earthquake (level 2)"),
        "estimate": shown_mixed(remark),
        "generated_fault": tr("An imaginary earthquake on a nearby fault"),
        "generated_inland": tr("An imaginary inland earthquake"),
        "generated_deep": tr("An imaginary deep earthquake"),
        "generated_bay": tr("An imaginary earthquake in the bay"),
        "generated_east": tr("An imaginary earthquake to the east"),
        "generated_south": tr("An imaginary earthquake to the south"),
    }
    if view.name != edition.view.name:  # beside the chosen map
        return view.measure.title
    if magnitude := re.fullmatch(r"generated M([\d.]+)", name):
        known[name] = tr("An assumed earthquake of magnitude {size}", size=magnitude[1])
    case = known.get(name or "estimate" * is_estimate(view)) or shown_name(name)
    step = bands.steps[view.step] if bands.steps else ""
    return ", ".join(filter(None, (case, shown(step) * (step != "estimate")))) or view.measure.title


def legend_title(view: View) -> str:
    if view.name == GAIN:
        return tr("Intensity added by the ground")
    if view.name == "intensity":
        return tr("Seismic intensity (JMA scale)")
    return view.measure.title_with_unit


def class_names(plate: Plate) -> list[str]:
    """Of every class of the raster's legend, on this map or not."""
    labels = class_labels(plate.view.measure.legend, plate.view.entry.breaks)
    return (
        [tr("Intensity {level}", level=each) for each in labels] if plate.is_intensity else labels
    )


def meanings(plate: Plate) -> dict[int, str]:
    """What a class is like. Those of intensity follow JMA's explanation of its scale."""
    classes = plate.key.classes
    if plate.view.name == GAIN and len(classes) > 1:
        return {classes[0]: tr("Shakes least"), classes[-1]: tr("Shakes most")}
    if plate.view.name == "pl_class":
        return {
            0: tr("Narrow valleys and filled ground here may still liquefy."),
            2: tr("Sand and water may well up in a few places."),
            3: tr("Sand and water may well up, and houses and pipes may sink or tilt."),
            4: tr("Houses, roads and pipes are likely to sink or tilt in many places."),
        }
    feelings = (
        tr("Only instruments notice it."),
        tr("A few people resting indoors notice it."),
        tr("Most people resting indoors notice it."),
        tr("Nearly everyone indoors notices it. Dishes may rattle."),
        tr("It startles nearly everyone. Lamps swing widely."),
        tr("You want to hold on to something. Dishes and books may fall."),
        tr("Walking is hard without a hold. Furniture and weak block walls may topple."),
        tr("Standing is hard. Much furniture moves or falls. Weak wooden houses may lean."),
        tr("You can only crawl. Many weak wooden houses lean or collapse."),
        tr("You may be thrown about. Even strong houses may lean, and weak buildings collapse."),
    )
    return dict(enumerate(feelings)) if plate.is_intensity else {}


def shades_note(plate: Plate) -> str:
    if not any(plate.key.ranges):
        return ""
    return tr("Within a class, darker ground shakes more. The numbers are instrumental intensity.")


def unknown_title(edition: Edition, plate: Plate) -> str:
    """With its cause, if one cause explains nearly all of it."""
    is_unknown = edition.is_unknown(plate)
    for name, text in unknown_titles().items():
        is_explained = is_unknown & edition.covered_by(edition.shapes(name))
        if is_explained.sum() > 0.9 * is_unknown.sum():
            return text
    return tr("Unknown ground")


def unbored_title() -> str:
    return tr("No boring nearby: from other data")


def unheard_title() -> str:
    return tr("Not heard from (5 lower or more)")


def shelter_title(are_for_earthquakes: bool) -> str:
    return tr("Evacuation site for earthquakes") if are_for_earthquakes else tr("Evacuation site")


def is_error_total(view: View) -> bool:
    """Older folders hold only the error of filling in between the borings."""
    error = view.uncertainty
    return bool(error and ("_total_" in error.name or view.name == GAIN or is_estimate(view)))


def error_title(view: View) -> str:
    if not view.uncertainty or view.uncertainty.name.endswith("_cv"):
        return (view.uncertainty or view).measure.title
    if is_error_total(view):
        return tr("Total error (±, in intensity)")
    return tr("Error between measured places (±)")


def error_note(plate: Plate) -> str:
    view = plate.view
    known = np.zeros(0) if plate.errors is None else plate.errors[np.isfinite(plate.errors)]
    if not (view.uncertainty and len(known)):
        return ""
    is_factor = view.uncertainty.name.endswith("_cv")
    ends = np.percentile(known, [5, 95])
    texts = (f"{100 * end:.0f}" if is_factor else f"{max(end, 0.051):.1f}" for end in ends)
    size = "±" + "–".join(dict.fromkeys(texts)) + " %" * is_factor
    if not is_error_total(view):
        return tr(
            "Filling in between measured places errs by about {size}. The whole error is larger.",
            size=size,
        )
    if is_estimate(view) or view.name == GAIN:
        return tr("The total error is about {size} (one standard deviation).", size=size)
    return tr(
        "The total error is about {size} (one standard deviation), if the earthquake is as "
        "assumed.",
        size=size,
    )


def _strain_note(view: View) -> str:
    manifest, cases = view.database.manifest, view.entry.bands.cases
    strain = manifest.rasters.get("large_strain")
    if strain and strain.bands.cases == cases:
        is_strained = bool((values_of(View(view.database, "large_strain", view.case)) > 0.5).any())
    else:  # a preview only names its strained scenarios
        is_strained = bool(cases) and cases[view.case] in manifest.facts.get("strained", ())
    if not is_strained or "bedrock" in view.name:
        return ""
    return tr(
        "On the softest ground this shaking is beyond the method's limit, so the error there is "
        "larger than stated."
    )


def _liquefaction_error(view: View) -> str:
    """A cell's class lies on the likelier side of PL 5, so the lesser chance is that of a miss."""
    if "pl_chance_5" not in view.database.manifest.rasters:
        return ""
    chance = values_of(replace(view, name="pl_chance_5"))
    miss = np.minimum(chance, 1 - chance)[np.isfinite(chance)]
    if not len(miss):
        return ""
    return tr(
        "At about {share:.0%} of the assessed places, a new boring would fall on the other side "
        "of the line between low and high (PL 5). Errors in the method, the water level and the "
        "shaking come on top.",
        share=max(float(miss.mean()), 0.01),
    )


def proviso(view: View) -> str:
    """For a range of errors."""
    is_assumed = bool(view.entry.bands.cases) and not is_estimate(view)
    return tr("That holds only if the earthquake is as assumed.") * is_assumed


def warning(view: View) -> str:
    """What makes an estimate too low. The sheet sets it apart from the small print."""
    manifest = view.database.manifest
    knows_ground = "DATABASE" in manifest.inputs or "GROUND_MESH" in ground_inputs_of(manifest)
    is_bare = manifest.algorithm == "estimateshaking" and not knows_ground
    return joined(
        [
            bool(manifest.facts.get(UNMEASURED)) * hypocentre_caution(),
            bool(manifest.facts.get(CONTRADICTED)) * contradiction_caution(),
            is_bare * tr("Soft ground is not taken into account, and may have shaken more."),
        ]
    )


def _method_note(view: View) -> str:
    """A folder of liquefaction alone has its method in its remark, and so among its sources."""
    manifest = view.database.manifest
    label = manifest.facts.get("liquefaction_by")
    if not (label and is_liquefaction(view) and manifest.algorithm == "estimateshaking"):
        return ""
    return tr("Liquefaction is by: {label}.", label=shown_mixed(label))


def cautions(plate: Plate) -> list[str]:
    view, cases = plate.view, plate.view.entry.bands.cases
    is_unmeasured = bool(view.database.manifest.facts.get(UNMEASURED))
    if is_liquefaction(view):
        purpose = tr("This map is an estimate of where the ground may liquefy.")
    elif is_unmeasured:
        purpose = ""
    elif is_estimate(view):
        purpose = tr("This map is estimated from seismometers, and is least sure far from them.")
    else:
        purpose = tr(
            "This map is an estimate of which areas tend to shake more. A real earthquake will "
            "differ."
        )
    is_uniform = bool(cases) and cases[view.case].startswith("generated level ")
    lines = [
        purpose,
        warning(view),
        _method_note(view),
        is_estimate(view) * disclaimer(),
        is_uniform
        * tr("It assumes the building code's bedrock shaking everywhere, and no particular fault."),
        _liquefaction_error(view) if is_liquefaction(view) else error_note(plate),
        _strain_note(view),
        is_liquefaction(view) * tr("Ground that is not assessed is not therefore safe."),
        tr("It cannot judge a single plot or house. Grey ground is unknown, not safe."),
        tr("Landslides, tsunami and fire are not shown.")
        if is_liquefaction(view)
        else tr("Liquefaction, landslides, tsunami and fire are not shown."),
    ]
    return list(filter(None, lines))


def advice(plate: Plate) -> str:
    if is_estimate(plate.view):
        return tr("Expect aftershocks, and follow the announcements of the city and JMA.")
    if not (plate.is_intensity or plate.view.name == GAIN):
        return ""
    return tr(
        "Wherever you live: fasten your furniture, have a house built before June 1981 checked, "
        "and walk to your evacuation site once for practice."
    )


def sources(edition: Edition, base_credit: str = "") -> str:
    manifest, places = edition.view.database.manifest, edition.places
    facts = manifest.facts
    used = {
        "GROUND_MESH": tr("a ground mesh"),
        "TERRAIN": tr("terrain"),
        "STATION_TERMS": tr("past earthquakes' intensities"),
    }
    # The waves and the sensors are named with the scenario.
    is_told = manifest.algorithm in ("hazardmaps", "estimateshaking") and not edition.subtitle
    remark = shown_mixed(str(facts.get("remark", "")))
    parts = [
        edition.sources,
        tr("JMA's earthquake information") if facts.get("report") else "",
        tr("{count} sensors", count=facts["sensors"]) if facts.get("sensors") else "",
        tr("{count} boring logs", count=facts["borings"]) if facts.get("borings") else "",
        *(used[name] for name in ground_inputs_of(manifest)),
        "" if is_told else remark,
        *(shown(each.credit) for each in (places.districts, places.shelters) if each),
        base_credit,
    ]
    named = tr("; ").join(dict.fromkeys(filter(None, parts)))
    return tr("Sources: {sources}", sources=named or remark or "–")


def made(view: View) -> str:
    manifest = view.database.manifest
    return tr(
        "Computed {computed} with Yuremap {version}, on cells of {size:g} m. Printed {printed}.",
        computed=manifest.created[:10],
        version=manifest.product_version,
        size=manifest.grid.cell_m,
        printed=date.today().isoformat(),
    )


def joined(sentences: list[str]) -> str:
    """Japanese puts no space after a full stop."""
    return " ".join(filter(None, sentences)).replace("。 ", "。")
