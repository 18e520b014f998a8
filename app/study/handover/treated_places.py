"""Where an evaluation's treatment was, in words."""

from pathlib import PurePosixPath

import geopandas as gpd
import numpy as np
import shapely

from ....models.evaluation.outcome import Evaluation
from ....models.intake.geometry.layers import read_layer
from ....models.network.places import intersections_at, segments_along
from ....models.network.stretch_names import name_stretches
from ....models.planning.results import Results
from ....models.schema.columns import crs_of
from ....models.schema.errors import StreetRiskError
from ....models.schema.formatting import listing
from ...store.study import Study
from ..evaluations import EVALUATIONS, EvaluationRequest
from ..readers import limited_for

_MOST_NAMED = 30


def treated_places_sentence(study: Study, evaluation: Evaluation) -> str:
    """Name the study's streets or intersections that were treated, or else their file."""
    requests = {saved.evaluation.id: saved.params for saved in study.documents.get(EVALUATIONS)}
    request = requests.get(evaluation.id)
    if request is None:
        return "The treated places were given in a file that the study does not keep."
    paths = [request.sites] if request.sites else request.places
    files = listing(list(dict.fromkeys(PurePosixPath(path).name for path in paths)))
    source = f"The treated places are those in {files}." if files else ""
    if evaluation.unit not in ("streets", "intersections"):
        return source or "The treated places were drawn on the map."
    try:
        names = _names(study, request, at_intersections=evaluation.unit == "intersections")
    except StreetRiskError:
        names = []
    if not names:
        return source or "The treated places are no longer on the study's streets."
    more = f"; and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return f"Places put forward as treated: {'; '.join(names[:_MOST_NAMED])}{more}."


def _names(study: Study, request: EvaluationRequest, *, at_intersections: bool) -> list[str]:
    results = study.results()
    near = results.fit.segments.frame("geometry")
    layers = [
        limited_for(study, read_layer, study.path(path), near=near) for path in request.places
    ]
    drawn = shapely.from_wkt([shape for shape, _ in request.drawn])
    layers.append(gpd.GeoDataFrame(geometry=list(drawn), crs=4326))
    projected = [layer.to_crs(crs_of(near)).geometry.to_numpy() for layer in layers]
    shapes = [shape for layer in projected for shape in layer if shape is not None]
    names = []
    for shape in shapes:
        if at_intersections:
            names += (
                results.fit.intersections["place"].take(intersections_at(results, shape)).tolist()
            )
        else:
            names += _stretches(results, shape)
    return list(dict.fromkeys(names))


def _stretches(results: Results, shape: shapely.Geometry) -> list[str]:
    sites = np.sort(segments_along(results, shape))
    corridor = np.unique(
        results.fit.segments["corridor_id"].to_numpy()[sites], return_inverse=True
    )[1]
    return name_stretches(results.fit.segments, sites, corridor)["place"].tolist()
