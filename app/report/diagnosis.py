"""The city's profile, its priority places, and a one-page sheet for the first of them."""

from collections.abc import Mapping

import geopandas as gpd
import pandas as pd

from ...models.diagnosis.findings import needs_sentence, untold
from ...models.diagnosis.places import Place, PlaceKind
from ...models.diagnosis.profile import Profile
from ...models.planning.place_diagnosis import Diagnosis
from ...models.planning.ranking import rank_corridors, rank_intersections
from ...models.planning.results import Results
from ...models.planning.suggestions import FOR_REVIEW
from ...models.planning.trends import cost_model
from ...models.schema.crash_attributes import CRASH_TYPES, LIGHTS
from ...models.schema.formatting import listing, percent
from ..store.study import Study
from ..study.places.diagnoses import diagnosis_of, patterned_places, places_of, profile_of
from ..study.places.diagram import collision_diagram
from .blocks import Block, Heading, Lead, Picture, Section, Table, Text
from .charts import ACCENT, FULL
from .maps import Marks, street_map, view_around
from .network import ranked_places
from .plan.harm import factor_blocks

PLACES_TITLE = "Priority places"
_MOST_PLACES = 8
TITLE = "What kind of crash, and where"
SHEETS: dict[PlaceKind, int] = {"corridor": 2, "intersection": 2}
# These keep a sheet to one page.
_MOST_PATTERNS = 3
_MOST_TREATMENTS = 3
_MOST_SIMILAR = 2
_DIAGRAM_SHAPE = 1.85
_LOCATOR_INCHES, _LOCATOR_MARGIN_M = 2.4, 400


def profile_section(study: Study, results: Results) -> Section:
    blocks = [*_profile(profile_of(study)), *factor_blocks(results)]
    if needs := needs_sentence(untold(places_of(study).crashes_to_total), remedy=""):
        blocks.append(Text(needs))
    return Section(TITLE, blocks, new_page=False)


def places_section(study: Study, results: Results) -> Section:
    """Return the highest places for all modes and, with no filter, sheets for the first few."""
    corridors = rank_corridors(results, "all", cost_model(results)).head(_MOST_PLACES)
    crossings = rank_intersections(results, "all").head(_MOST_PLACES)
    blocks = ranked_places(results, corridors, crossings)
    if results.subset:
        return Section(PLACES_TITLE, blocks)
    ranked: dict[PlaceKind, pd.DataFrame] = {"corridor": corridors, "intersection": crossings}
    places = []
    for kind, most in SHEETS.items():
        ids = ranked[kind].loc[ranked[kind]["observed"] > 0, f"{kind}_id"].head(most)
        places += [Place(kind, int(identity)) for identity in ids]
        places += patterned_places(study, kind, 1)[0]["place"].tolist()
    if places:
        intro = (
            "These places rank highest for all modes together. A sheet follows for the first few "
            "of each kind, and for the worst where one kind of crash stands out."
        )
        blocks.insert(0, Text(intro))
    for place in dict.fromkeys(places):
        blocks += place_sheet(study, place)
    return Section(PLACES_TITLE, blocks)


def place_sheet(study: Study, place: Place) -> list[Block]:
    """Return one page: the place's patterns, its collision diagram and what may help."""
    diagnosis = diagnosis_of(study, place)
    findings = diagnosis.findings
    diagram = collision_diagram(places_of(study), place, least_shape=_DIAGRAM_SHAPE)
    further = [pattern.sentence for pattern in findings.patterns[1:_MOST_PATTERNS]]
    counts = [
        _counted("By type", findings.by_crash_type, CRASH_TYPES),
        _counted("By light", findings.by_light, LIGHTS),
    ]
    blocks: list[Block] = [
        Heading(findings.place, new_page=True),
        Lead(findings.headline),
        Text(" ".join(filter(None, [*further, findings.detail, *counts]))),
        Picture(diagram.svg.encode(), "svg", f"Collision diagram, as recorded. {diagram.caption}"),
    ]
    if diagnosis.treatments:
        blocks.append(_treatments(diagnosis))
    else:
        blocks.append(_locator(study.results(), place))
    return blocks


def _locator(results: Results, place: Place) -> Picture:
    layer = results.fit.corridors if place.kind == "corridor" else results.fit.intersections
    shape = layer.geometry.to_numpy()[place.id]
    view = view_around(shape, margin_m=_LOCATOR_MARGIN_M, width=FULL, height=_LOCATOR_INCHES)
    middle = gpd.GeoSeries([shape.centroid], crs=layer.crs).to_crs(4326)
    caption = f"Where it is: near latitude {middle.y[0]:.4f}, longitude {middle.x[0]:.4f}."
    marks = [Marks([shape], ACCENT, size=3 if place.kind == "corridor" else 11)]
    return street_map(results, marks, caption=caption, height=_LOCATOR_INCHES, view=view)


def _counted(title: str, counts: Mapping[str, int], labels: Mapping[str, str]) -> str:
    told = sorted((value for value in counts if value in labels), key=lambda value: -counts[value])
    listed = "; ".join(f"{labels[value].lower()} {counts[value]:,}" for value in told)
    return f"{title}: {listed}." if told else ""


def _treatments(diagnosis: Diagnosis) -> Table:
    # The first for each pattern comes before the second for any.
    patterns = [found.pattern for found in diagnosis.treatments]
    turns = [patterns[:at].count(pattern) for at, pattern in enumerate(patterns)]
    order = sorted(range(len(turns)), key=turns.__getitem__)[:_MOST_TREATMENTS]
    shown = [diagnosis.treatments[at] for at in order]
    sources = list(dict.fromkeys(found.source for found in shown))
    rows = []
    for found in shown:
        about = [f"{found.name} [{sources.index(found.source) + 1}]."]
        if found.where != diagnosis.findings.place:
            about.append(f"At {found.where}.")
        if found.check:
            about.append(f"Check that {listing(found.check)}.")
        acts_on = f"{found.acts_on}: {found.crashes:,} on record. Factor {found.cmf_text}."
        rows.append([" ".join(about), acts_on, found.saving_text])
    cited = " ".join(f"[{n}] {source.rstrip('.')}." for n, source in enumerate(sources, start=1))
    header = ["What may help", "Acts on", "Modelled saving"]
    return Table(header, rows, "wwl", f"{FOR_REVIEW} {cited}")


def _profile(profile: Profile) -> list[Block]:
    if not profile.combinations:
        return [Text(profile.headline)]
    rows = [
        [
            f"{found.label} on {found.streets}",
            f"{found.severe_crashes:,}",
            percent(found.harm_share),
            percent(found.mile_share),
            "; ".join(similar.name for similar in found.similar[:_MOST_SIMILAR]),
        ]
        for found in profile.combinations
    ]
    header = [
        *("Kind of crash and street", "Fatal,\nserious", "Share of\nthem", "Share of\nmiles"),
        "Similar places with no such crash yet",
    ]
    caption = "Recorded crashes. A street counts as rural where few others are near it."
    return [Lead(profile.headline), Table(header, rows, "wrrrw", caption)]
