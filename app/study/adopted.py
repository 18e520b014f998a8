"""A network that the city has adopted: importing it, and comparing it with streetrisk's."""

from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import geopandas as gpd
import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from ...models.intake.geometry.layers import layer_kinds, read_layer
from ...models.intake.geometry.missing_crs import NoCrsError
from ...models.planning.adopted import (
    LaterTest,
    comparable_streets,
    match_lines,
    on_same_miles,
    score_on_later_years,
)
from ...models.planning.hin import Hin, build_hin, hin_from_segments
from ...models.planning.results import Results
from ...models.schema.array_tools import ratio
from ...models.schema.cautions import sentences
from ...models.schema.errors import InputError
from ...models.schema.formatting import count, listing, number, percent, year_span
from ...models.schema.settings import HinSettings
from ...models.schema.strict import Strict
from ...models.schema.vocabulary import ModeOrAll, Progress
from ..store.documents import Document
from ..store.fingerprints import Fingerprint
from ..store.study import Study
from .filters import whole_study
from .readers import limited
from .saved_hins import (
    LONGEST_NAME,
    Adoption,
    ChosenHin,
    free_name,
    open_hin,
    save_hin,
    saved_hins,
    segments_of,
)
from .validation import is_of_todays_fit, settings_to_refit

# A file with more of the streets than this is likelier a street file than a network.
LARGEST_USUAL_SHARE = 0.5
RECORD_FLATTERS = (
    "streetrisk's network was drawn from these same crashes, which flatters it. Only a test on "
    "later years is fair."
)
SURFACE_ONLY = (
    "The adopted network leaves out freeways and their ramps, so the comparison leaves out those "
    "roads and their crashes too."
)
DROPPING_CAUTION = (
    "A street may have few crashes now because it was fixed, or be on the network for a reason "
    "that crashes do not show."
)


class LaterTestRequest(Strict):
    network: str
    split_year: int


class SavedTest(Strict):
    made_from: Fingerprint
    test: LaterTest
    # Of the network that was tested. Format 2 could not update a network, and kept none.
    revision: str | None = None


# By the id of the saved network.
TESTS = Document("network-tests", TypeAdapter(dict[str, SavedTest]), {})


@dataclass(frozen=True)
class AdoptedComparison:
    """A saved network beside streetrisk's on the same miles, both on today's results."""

    adopted: ChosenHin
    # Both on the streets that are compared: all, or only surface streets, as `scope` then says.
    theirs: Hin
    ours: Hin
    scope: str
    shared_miles: float
    # Stretches, with the columns of a network's entries: the most worth adding, or dropping, first.
    to_add: gpd.GeoDataFrame
    to_drop: gpd.GeoDataFrame
    # None until it has been made for today's results.
    test: LaterTest | None

    @property
    def headline(self) -> str:
        miles = self.theirs.miles
        return (
            f"streetrisk's network of the same size has {number(self.shared_miles)} of the "
            f"{number(miles)} miles of “{self.adopted.name}”."
        )

    @property
    def test_design(self) -> str:
        if self.test is None:
            return ""
        fitted, tested = year_span(self.test.fit_years), year_span(self.test.test_years)
        return (
            f"streetrisk's network was drawn again from the crashes of {fitted} alone, and both "
            f"were scored on those of {tested}. A plain count of crashes on the same miles held "
            f"{percent(self.test.plain_count.value)}. If “{self.adopted.name}” was drawn with any "
            f"crashes of {tested} in view, the test flatters it."
        )


def import_network(study: Study, path: str, *, mode: ModeOrAll = "all") -> str:
    """Save the streets that an uploaded file's lines run along. Return the network's id."""
    results, file = whole_study(study).results(), PurePosixPath(path)
    layer = limited(_read_lines, study.path(path), near=results.fit.segments.frame("geometry"))
    match = match_lines(results, layer)
    if not match.drawn_miles:
        remedy = "Give the network as lines along its streets, not as points or areas."
        raise InputError("This file has no lines.", remedy, file.name)
    if not len(match.segment_ids):
        remedy = "Check that the file is for the same place, and its coordinate system."
        raise InputError("None of its lines runs along the study's streets.", remedy, file.name)
    rule = on_same_miles(results, match.segment_ids, HinSettings(mode=mode), results.within)
    rule = rule.changed(share=max(round(rule.share, 2), 0.01))
    hin = hin_from_segments(results, match.segment_ids, rule)
    notices = sentences(layer.attrs.get("cautions", []))
    if hin.mile_share > LARGEST_USUAL_SHARE:
        notices.append(
            f"It covers {percent(hin.mile_share)} of the streets. If the file has every street, "
            "with a column that marks the network, export only the marked ones."
        )
    adoption = Adoption(
        file=file.name,
        rows=len(layer),
        drawn_miles=match.drawn_miles,
        unmatched=tuple(match.unmatched),
        notices=tuple(notices),
    )
    name = " ".join(file.stem.replace("_", " ").split())[: LONGEST_NAME - 4] or "Adopted network"
    return save_hin(
        whole_study(study), free_name(study, name), hin, adoption=adoption, choose=False
    )


def _read_lines(path: Path, near: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Read a file's one layer of lines, whatever points or areas it has besides."""
    with_lines = [name for name, kind in layer_kinds(path).items() if kind == "lines"]
    if len(with_lines) > 1:
        cause = f"It has several layers of lines: {listing(with_lines)}."
        raise InputError(cause, "Export the network's layer by itself.", path.name)
    try:
        return read_layer(path, layer=next(iter(with_lines), None), near=near)
    except NoCrsError:
        cause = "It does not say what coordinate system it uses."
        remedy = "Include the shapefile's .prj, or export it as GeoJSON or a GeoPackage."
        raise InputError(cause, remedy, path.name) from None


def match_sentence(adoption: Adoption) -> str:
    """Say how much of an imported file was put on the streets."""
    read = (
        f"{adoption.file} has {count(adoption.rows, 'row')}, with {number(adoption.drawn_miles)} "
        "miles of line."
    )
    if not adoption.unmatched:
        return f"{read} All of it matched the streets."
    miles = sum(row.miles for row in adoption.unmatched)
    rows = count(len(adoption.unmatched), "row")
    return f"{read} Not matched, and left out: {number(miles)} miles, in {rows}."


def adopted_comparisons(study: Study) -> list[AdoptedComparison]:
    """Compare each imported network, the one in use first."""
    stored = saved_hins(study)
    imported = [network.id for network in stored.networks if network.adoption]
    imported.sort(key=lambda identity: identity != stored.chosen)
    return [compare_with_ours(study, identity) for identity in imported]


def compare_with_ours(study: Study, identity: str) -> AdoptedComparison:
    """Set a saved network beside the one that streetrisk would draw on the same miles today."""
    adopted, results = open_hin(study, identity), study.results()
    found = study.cached(
        ("hin-adopted", identity, adopted.name, adopted.revision),
        lambda: _compare(results, adopted),
    )
    saved = study.documents.get(TESTS).get(identity)
    # A test is of the whole study, so it does not describe a filtered one.
    is_of_it = saved and saved.revision in (None, adopted.revision)
    if saved and is_of_it and results.subset is None and is_of_todays_fit(study, saved.made_from):
        return replace(found, test=saved.test)
    return found


def _compare(results: Results, adopted: ChosenHin) -> AdoptedComparison:
    ids = adopted.hin.segment_ids
    within = comparable_streets(results, ids)
    rule = on_same_miles(results, ids, HinSettings(mode=adopted.settings.mode), within)
    ours = build_hin(results, rule, within=within)

    def described(segment_ids: np.ndarray) -> Hin:
        return hin_from_segments(results, segment_ids, rule, within=within)

    add = described(np.setdiff1d(ours.segment_ids, ids)).entries
    drop = described(np.setdiff1d(ids, ours.segment_ids)).entries
    # A stretch's case is how far it is from as many ordinary miles of those in dispute.
    disputed = pd.concat([add, drop])
    usual = ratio(disputed["expected_ka"].sum(), disputed["miles"].sum())
    add_order = np.argsort(usual * add["miles"] - add["expected_ka"], kind="stable")
    drop_order = np.argsort(drop["expected_ka"] - usual * drop["miles"], kind="stable")
    shared = np.intersect1d(ours.segment_ids, ids)
    return AdoptedComparison(
        adopted=adopted,
        theirs=described(ids),
        ours=ours,
        scope="" if (within == results.within).all() else SURFACE_ONLY,
        shared_miles=float(results.fit.segments["miles"].to_numpy()[shared].sum()),
        to_add=add.iloc[add_order].reset_index(drop=True),
        to_drop=drop.iloc[drop_order].reset_index(drop=True),
        test=None,
    )


def run_later_test(study: Study, request: LaterTestRequest, progress: Progress) -> None:
    """Fit without the later years, score a saved network and ours on them, and keep the outcome."""
    # Pages and the report read a saved test, and should not wait for the models to load.
    from ...models.analysis.validation import split_study

    network = saved_hins(study).get(request.network)
    settings, made_from = settings_to_refit(study)
    split = split_study(settings, request.split_year, study.folder, progress)
    test = score_on_later_years(
        split.earlier,
        segments_of(split.earlier, network),
        HinSettings(mode=network.settings.mode),
        crashes=split.later_crashes,
        assignment=split.later_assignment,
        years=list(split.later_exposure),
    )
    saved = SavedTest(made_from=made_from, test=test, revision=network.revision)
    study.documents.update(TESTS, lambda old: {**old, network.id: saved})
