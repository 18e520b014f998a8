"""What is kept from someone who may only view a study: raw files, and whatever could name a person.

A `Study` that is opened for a viewer applies these, so no page or export has to remember to.
"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from ...models.schema.corrections import Corrections
from ...models.schema.inputs import CrashSource, Inputs
from ...models.schema.settings import Settings

if TYPE_CHECKING:
    import geopandas as gpd

    from ...models.schema.results import Results
    from ...models.schema.summary import Summary

WITHHELD = (
    "The crash files and report numbers are not shared with viewers. The study's owner can allow "
    "that under Share, on the Studies page."
)
# The documents that go into a viewer's copy. The map's layers are raw files, so they do not.
SHARED_DOCUMENTS = ("hins", "projects", "evaluations", "validation", "progress", "network-tests")
# A number that stands alone in a street's name may be a house number.
_HOUSE_NUMBER = r"\b\d+[A-Za-z]?\b"
# A key is a digest of the report number, which could be found again by trying numbers.
_IDENTIFYING = ("crash_id", "correction_key")
_CRASHES_ON_A_PUBLIC_ROAD, _A_ROAD = 3, "another road"
_QUOTED = re.compile("“.*”", re.DOTALL)


def impersonal_crashes(crashes: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Take out report numbers and addresses. `source` and `row` still tell crashes apart."""
    hidden = {name: crashes[name].iloc[:0].reindex(crashes.index) for name in _IDENTIFYING}
    for name in ("street", "cross_street"):
        hidden[name] = crashes[name].mask(crashes[name].astype("str").str.contains(_HOUSE_NUMBER))
    return crashes.assign(**hidden)


def impersonal_results(results: Results) -> Results:
    return results.changed(
        settings=impersonal_settings(results.settings),
        summary=impersonal_summary(results.summary, results.settings),
        crashes=impersonal_crashes(results.crashes),
    )


def impersonal_settings(settings: Settings) -> Settings:
    """Keep only the crash files' names. How one is read can quote its cells and its ids."""
    crashes = [CrashSource(path=source.path) for source in settings.inputs.crashes]
    inputs = settings.inputs.model_copy(update={"crashes": crashes})
    return _with_inputs(settings, inputs)


def impersonal_summary(summary: Summary, settings: Settings) -> Summary:
    """Take the quoted cells out of the notices about crash files, and rare names of roads."""
    names = tuple(f"{source.path.rpartition('/')[2]}: " for source in settings.inputs.crashes)
    shown = summary.copy()
    shown["notices"] = [
        _QUOTED.sub("“…”", notice) if notice.startswith(names) else notice
        for notice in summary["notices"]
    ]
    # A road that one or two records name may be someone's address.
    roads = summary.get("missing_roads", [])
    if rare := [road for road in roads if road["crashes"] < _CRASHES_ON_A_PUBLIC_ROAD]:
        shown["missing_roads"] = [
            {**road, "road": _A_ROAD} if road in rare else road for road in roads
        ]
        for road in rare:
            named, hidden = (f"{name} ({road['crashes']})" for name in (road["road"], _A_ROAD))
            shown["notices"] = [notice.replace(named, hidden) for notice in shown["notices"]]
    return shown


def without_files(settings: Settings) -> Settings:
    """Return the settings of a copy that holds no input file."""
    return _with_inputs(settings, Inputs(coverage=settings.inputs.coverage))


def _with_inputs(settings: Settings, inputs: Inputs) -> Settings:
    """The corrections of crashes go with the crash files, since they hold their keys."""
    corrections = Corrections(corridors=settings.corrections.corridors)
    return settings.model_copy(update={"inputs": inputs, "corrections": corrections})
