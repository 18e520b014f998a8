"""Every table of a study, with the chosen High Injury Network and today's prices."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import geopandas as gpd
import pandas as pd

from ...models.planning import trends
from ...models.planning.filtering import kept_rows
from ...models.planning.results import Results
from ...models.schema.cautions import by_level, shown_to
from ...models.schema.corrections import without_reason
from ...models.schema.errors import StreetRiskError
from ...models.schema.vocabulary import METHOD_LABELS, MODE_CRASHES, MODES, Audience, Mode
from ..store.study import Study
from ..study.filters import filtered_name
from ..study.findings import run_cautions
from ..study.saved_hins import chosen_hin, with_chosen_hin
from ..study.transit import transit_ranking
from ..study.validation import saved_check
from ..study.wording import SYNTHETIC, settings_rows
from . import projects
from .columns import DICTIONARY
from .sheets import Sheet

SUMMARY = "summary"
HOLDS_PERSONAL = (
    "The table of crashes holds report numbers, streets as the police wrote them, and each "
    "crash's month, weekday, hour, age group and impairment. Keep it within the team."
)
_WHOLE_STUDY_ONLY = ("project", "validation")


def study_sheets(study: Study, *, holds_personal: bool = False) -> list[Sheet]:
    """Return the summary, then every table. The summary names any that had to be left out."""
    results, chosen = with_chosen_hin(study), chosen_hin(study)
    sheets, notices = [*_layers(results), *_totals(results)], list(chosen.notices)
    for name, extra in _EXTRAS.items():
        if results.subset and name in _WHOLE_STUDY_ONLY:
            notices.append(f"Any {name} tables are in the export that has no filter.")
            continue
        try:
            sheets += extra(study, results)
        except StreetRiskError as error:
            notices.append(f"The {name} tables are left out. {error}")
    cautions = run_cautions(results.summary)
    with suppress(StreetRiskError):
        ranking = transit_ranking(study, results)
        cautions += ranking.cautions if ranking else []
    # A file's cells are quoted only on the team's pages.
    said = by_level(shown_to(Audience.VIEWER, cautions))
    if older_methods := study.methods_notice():
        notices.insert(0, older_methods)
    method = trends.cost_model(results)
    rows = [
        ("Study", filtered_name(study)),
        *([("Filter", results.subset.account)] if results.subset else []),
        *([("Warning", SYNTHETIC)] if results.settings.synthetic else []),
        *(("Warning", f"These results are out of date. {why}") for why in study.stale_reasons()),
        ("Chosen network", f"{chosen.name}: {chosen.hin.headline}"),
        ("Cost of doing nothing", trends.cost_sentence(results, "all", method)),
        *(("Warning", caution) for caution in trends.cost_cautions(results, "all", method)),
        *(("Warning", sentence) for sentence in said.pop("serious", [])),
        *([("Personal details", HOLDS_PERSONAL)] if holds_personal else []),
        *settings_rows(results),
        *(("Notice", notice) for notice in notices),
        *(("Notice", sentence) for of_a_level in said.values() for sentence in of_a_level),
    ]
    summary = pd.DataFrame(rows, columns=["item", "value"])
    sheets = [_sheet(SUMMARY, "Main findings, settings and notices", summary), *sheets]
    if results.subset is None:
        return sheets
    return [replace(s, about=f"{s.about}. {results.subset.filter.title}") for s in sheets]


def _sheet(name: str, about: str, frame: pd.DataFrame) -> Sheet:
    return Sheet(name, about, frame.reset_index(drop=True), DICTIONARY[name])


def _layers(results: Results) -> Iterator[Sheet]:
    hin = results.settings.hin
    ranked = (
        "ranked for all crashes" if hin.mode == "all" else f"ranked for {MODE_CRASHES[hin.mode]}"
    )
    by = f"{ranked} ({METHOD_LABELS[hin.method].lower()})"
    if hin.method == "window":
        by += ". Windows predict nothing, so their expected crashes and costs are past averages"
    layers = kept_rows(results)
    yield _sheet("hin", f"The High Injury Network's stretches, {by}", results.hin)
    yield _sheet("corridors", f"Whole streets, {by}", layers["corridors"].sort_values("rank"))
    crossings = layers["intersections"].sort_values("rank")
    yield _sheet("intersections", f"Intersections, {ranked} (systemic model)", crossings)
    yield _sheet("segments", "Short pieces of street, by every mode and method", layers["segments"])
    yield _sheet("streets", "The street file's own lines and ids, with results", layers["streets"])
    which = "that fits the filter, or may" if results.subset else "that was read, used or not"
    yield _sheet("crashes", f"Every crash {which}", without_reasons(layers["crashes"]))


def without_reasons(crashes: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """A reason that was typed for leaving a crash out is shown only on the team's pages."""
    statuses = {status: without_reason(status) for status in crashes["status"].unique()}
    return crashes.assign(status=crashes["status"].map(statuses))


def _totals(results: Results) -> Iterator[Sheet]:
    method = trends.cost_model(results)
    by = f"({METHOD_LABELS[method].lower()})"

    def each_mode(index: str, table: Callable[[Mode], pd.DataFrame]) -> pd.DataFrame:
        return pd.concat({mode: table(mode) for mode in MODES}, names=["mode", index]).reset_index()

    zones = trends.costs_by(results, "zone", "all", method)
    shapes = results.fit.zones.drop_duplicates("zone_id").set_index("zone_id").geometry
    zones = gpd.GeoDataFrame(zones, geometry=shapes.reindex(zones.index).array)
    yield _sheet("zones", f"Costs of all modes by zone {by}", zones.reset_index(names="zone_id"))
    modes = trends.costs_by_mode(results, "all", method).reset_index(names="mode")
    yield _sheet("costs_by_mode", f"Costs by mode {by}", modes)
    classes = each_mode("functional_class", lambda m: trends.costs_by(results, "class", m, method))
    classes = classes.drop(columns=["name", "cost_share"])
    yield _sheet("costs_by_class", f"Costs by mode and class of street {by}", classes)
    years = each_mode("year", lambda mode: trends.crashes_by_year(results, mode))
    years.insert(2, "coverage", years["year"].map(results.exposure))
    yield _sheet("crashes_by_year", "Recorded crashes by mode, year and severity", years)
    classes = each_mode("functional_class", lambda mode: trends.crashes_by_kind(results, mode))
    yield _sheet("crashes_by_class", "Recorded crashes by mode, class and severity", classes)


def _transit(study: Study, results: Results) -> list[Sheet]:
    ranking = transit_ranking(study, results)
    if ranking is None:
        return []
    by = f"by pedestrian risk within a {results.settings.transit.walk_miles:g}-mile walk"
    return [
        _sheet(kind, f"Transit {kind}, ranked {by}", ranking.table(kind))
        for kind in ("stops", "routes")
        if len(ranking.table(kind))
    ]


def _validation(study: Study, results: Results) -> list[Sheet]:
    check = saved_check(study)
    return [_sheet("validation", check.design.rstrip("."), check.curves())] if check else []


_EXTRAS: dict[str, Callable[[Study, Results], list[Sheet]]] = {
    "transit": _transit,
    "project": projects.sheets,
    "validation": _validation,
}
