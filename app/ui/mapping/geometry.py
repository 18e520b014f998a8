"""The route that sends a study's geometry to the browser, once for each run."""

import gzip
import json
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
from flask import Response, abort, request

from ....models.planning.results import Results
from ....models.schema.vocabulary import (
    MODE_LABELS,
    MODES,
    SEVERITIES,
    SEVERITY_LABELS,
    USED,
    modes_of,
)
from ...server.guard import route, study_url
from ...store.errors import ConflictError
from ...store.study import Study
from ...study.filters import whole_study
from .packing import pack_shapes, packed

# Part of the address, so that a browser never reads an old packing with new code.
_PACKING = 1


def _segments(results: Results) -> dict[str, Any]:
    segments = results.fit.segments
    known_class = segments["functional_class"].where(segments["functional_class"] != "Unknown")
    return pack_shapes(segments, [segments["name"], known_class])


def _boundary(results: Results) -> dict[str, Any]:
    return pack_shapes([] if results.fit.boundary is None else results.fit.boundary)


def _zones(results: Results) -> dict[str, Any]:
    return pack_shapes(results.fit.zones, [results.fit.zones["zone_name"]])


def _intersections(results: Results) -> dict[str, Any]:
    return pack_shapes(results.fit.intersections, [results.fit.intersections["place"]])


def _crashes(results: Results, mode: Any) -> dict[str, Any]:
    crashes = results.fit.crashes.frame("status", "mode", "severity", "year")
    wanted = (crashes["status"] == USED) & crashes["mode"].isin(modes_of(mode))
    crashes = crashes.loc[wanted, ["mode", "severity", "year", "geometry"]]
    # The worst severity has the highest class, and so is drawn on top.
    order = SEVERITIES[::-1]
    classes = pd.Index(order).get_indexer(pd.Index(crashes["severity"]))
    kinds = [f"{SEVERITY_LABELS[s]} crash, {MODE_LABELS[m].lower()}" for m in MODES for s in order]
    kind = pd.Index(MODES).get_indexer(pd.Index(crashes["mode"])) * len(order) + classes
    what = pd.Categorical.from_codes(kind, pd.Index(kinds))
    shapes = pack_shapes(crashes, [what, crashes["year"].astype("Int64")])
    return {**shapes, "classes": packed(classes, "u1")}


_PACKERS: dict[str, Callable[[Results], dict[str, Any]]] = {
    "segments": _segments,
    "boundary": _boundary,
    "zones": _zones,
    "intersections": _intersections,
    **{f"crashes-{mode}": partial(_crashes, mode=mode) for mode in ("all", *MODES)},
}


def _version(study: Study) -> str:
    return f"{_PACKING}-{study.fit_key}"


def geometry_url(study: Study, name: str) -> str:
    """Return an address whose content never changes."""
    return study_url(_source(study, name), f"map/{name}?v={_version(study)}")


def _source(study: Study, name: str) -> Study:
    """A filter changes which crashes are drawn, and no other shape."""
    return study if name.startswith("crashes") else whole_study(study)


def study_shapes(study: Study, name: str) -> bytes:
    """Return one of the study's own layers, packed and compressed."""
    study = _source(study, name)
    return _kept(study, name, lambda: _PACKERS[name](study.results()))


@route("map/<name>", role="view")
def geometry(study: Study, name: str) -> Response:
    if name not in _PACKERS:
        abort(404)
    response = _send(study_shapes(study, name))
    if request.args.get("v") != _version(study):
        # Ids belong to one run: this geometry under the page's older colours would mislead.
        raise ConflictError("The study has been run again. Reload the page.")
    return response


def send_shapes(study: Study, name: str, pack: Callable[[], dict[str, Any]]) -> Response:
    """Answer with packed shapes, which the server and the browser both keep."""
    return _send(_kept(study, name, pack))


def _kept(study: Study, name: str, pack: Callable[[], dict[str, Any]]) -> bytes:
    return study.cached(("shapes", name), lambda: gzip.compress(json.dumps(pack()).encode(), 1))


def _send(body: bytes) -> Response:
    headers = {"Cache-Control": "private, max-age=604800, immutable", "Vary": "Accept-Encoding"}
    if "gzip" in request.accept_encodings:
        headers["Content-Encoding"] = "gzip"
    else:
        body = gzip.decompress(body)
    return Response(body, mimetype="application/json", headers=headers)
