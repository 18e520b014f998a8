"""What a viewer or the public may hold of a study's settings, summary and documents.

Each view is built up from the things listed here, so whatever a later release adds to a study stays
with the team until it is listed. A `Study` that is `seen_by` another audience hands out nothing but
these views, and that of its results, which is in results/view.py.
"""

import hashlib
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

from ...models.schema.cautions import Caution, notable, sentences, shown_to
from ...models.schema.corrections import without_reason
from ...models.schema.inputs import CrashSource, Inputs, Source, StreetSource
from ...models.schema.settings import Settings
from ...models.schema.summary import (
    Cautioned,
    RowAccount,
    RunFacts,
    cautioned,
    cautions_in,
)
from ...models.schema.vocabulary import Audience

Facts = TypeVar("Facts", bound=RunFacts)
WITHHELD = (
    "The crash files and each crash's details are not shared with viewers. The study's owner can "
    "allow that under Share, on the Studies page."
)
A_FILE = "an uploaded file"
EARLIER_NOTES = notable(
    "earlier_notes",
    "An earlier release of streetrisk made the notes on these data. They may quote the files, so "
    "only the study's team can read them until this is run again.",
)
_SETTINGS = ("name", "synthetic", "years", "network", "windows", "model", "costs", "hin", "transit")
_SUMMARY = ("streets", "miles", "exposure", "runner", "fits", "totals", "hin", "seconds")
_TRANSIT = ("stops", "routes", "method", "walk_miles", "annual_cost", "mile_share", "cost_share")
_VALIDATION = ("split_year", "fit_years", "test_years", "shares", "top_share", "modes")
_NETWORK = (
    *("id", "name", "saved", "settings", "miles", "lines", "cut", "segment_ids"),
    *("added", "dropped", "drawn_for"),
)


def alias_of(path: str) -> str:
    """Return a stand-in for a file's path. `Study.path` knows it, and it tells nothing."""
    return f"{hashlib.sha256(path.encode(errors='replace')).hexdigest()[:12]}/{A_FILE}"


def settings_view(settings: Settings) -> Settings:
    """Keep which kinds of file there are, but not their names, how they are read or corrections."""
    given = settings.inputs
    others = {
        role: Source(path=alias_of(source.path))
        for role in ("boundary", "zones", "stops", "routes", "ridership")
        if (source := getattr(given, role))
    }
    inputs = Inputs(
        crashes=[CrashSource(path=alias_of(source.path)) for source in given.crashes],
        streets=given.streets and StreetSource(path=alias_of(given.streets.path)),
        download_streets=given.download_streets,
        download_fars=given.download_fars,
        coverage=given.coverage,
    )
    listed = {name: getattr(settings, name) for name in _SETTINGS}
    return Settings(**listed, inputs=inputs.model_copy(update=others))


def cautions_view(holder: Cautioned, audience: Audience) -> list[Caution]:
    if "cautions" not in holder and holder["notices"] and audience is not Audience.TEAM:
        return [EARLIER_NOTES]
    return shown_to(audience, cautions_in(holder))


def summary_view(summary: Facts, audience: Audience) -> Facts:
    view = {
        "crashes": _without_reasons(summary["crashes"]),
        **_listed(summary, _SUMMARY),
        **cautioned(cautions_view(summary, audience)),
    }
    if transit := summary.get("transit"):
        view["transit"] = {
            **_listed(transit, _TRANSIT),
            **cautioned(cautions_view(transit, audience)),
        }
    return cast(Facts, view)


def document_view(name: str, document: Any, audience: Audience) -> Any:
    """Return a document as plain JSON, or None for one that is for the team alone."""
    view = _DOCUMENTS.get(name)
    return None if view is None or document is None else view(document, audience)


def _listed(values: Mapping[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: values[name] for name in names if name in values}


def _without_reasons(account: RowAccount) -> RowAccount:
    excluded: dict[str, int] = {}
    for status, crashes in account["excluded"].items():
        excluded[without_reason(status)] = excluded.get(without_reason(status), 0) + crashes
    return {"read": account["read"], "used": account["used"], "excluded": excluded}


def _networks(stored: Any, _: Audience) -> Any:
    def adoption(found: Any) -> Any:
        unmatched = [
            {**_listed(row, ("row", "miles", "reason")), "name": ""}
            for row in found.get("unmatched", [])
        ]
        return {"file": A_FILE, **_listed(found, ("rows", "drawn_miles")), "unmatched": unmatched}

    networks = [
        {**_listed(one, _NETWORK), "adoption": one.get("adoption") and adoption(one["adoption"])}
        for one in stored.get("networks", [])
    ]
    return {"chosen": stored.get("chosen"), "networks": networks}


def _projects(plan: Any, _: Audience) -> Any:
    view = _listed(plan, ("format", "projects", "countermeasures", "budget"))
    if zoning := plan.get("zoning"):
        path = zoning.get("path") and alias_of(zoning["path"])
        view["zoning"] = {**_listed(zoning, ("attribute", "population", "fifths")), "path": path}
    return view


def _evaluations(entries: Any, audience: Audience) -> Any:
    def evaluation(found: Any) -> Any:
        notes = shown_to(audience, map(Caution.parse, found.get("notes", [])))
        if found["notices"] and not found.get("notes"):
            notes = [EARLIER_NOTES]
        # Its other fields are figures, the name that it was given, and streetrisk's own words.
        return {**found, "notices": sentences(notes), "notes": [n.model_dump() for n in notes]}

    def request(asked: Any) -> Any:
        files = {name: asked.get(name) and alias_of(asked[name]) for name in ("sites", "crashes")}
        places = [alias_of(path) for path in asked.get("places", [])]
        return {"choices": {}, **files, "places": places, **_listed(asked, ("drawn",))}

    return [
        {
            "evaluation": evaluation(entry["evaluation"]),
            "params": entry.get("params") and request(entry["params"]),
            **_listed(entry, ("made_from", "reported_unless_chosen")),
        }
        for entry in entries
    ]


def _validation(saved: Any, audience: Audience) -> Any:
    result = saved["result"]
    view = {**_listed(result, _VALIDATION), **cautioned(cautions_view(result, audience))}
    return {"made_from": saved["made_from"], "result": view}


def _map_layers(layers: Any, _: Audience) -> Any:
    return [{**_listed(layer, ("id", "name")), "path": alias_of(layer["path"])} for layer in layers]


def _whole(document: Any, _: Audience) -> Any:
    return document


# By the document's name. A `made_from` is only ever compared, and a viewer's copy replaces it.
_DOCUMENTS: dict[str, Callable[[Any, Audience], Any]] = {
    "hins": _networks,
    "projects": _projects,
    "evaluations": _evaluations,
    "validation": _validation,
    "map-layers": _map_layers,
    "network-tests": _whole,
    "progress": _whole,
    "report": _whole,
}
