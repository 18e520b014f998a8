"""The layers that a user adds to a study's map."""

from pathlib import PurePosixPath
from uuid import uuid4

import geopandas as gpd
from pydantic import TypeAdapter

from ...models.intake.geometry.layers import read_layer
from ...models.schema.cautions import sentences
from ...models.schema.columns import Columns, crs_of
from ...models.schema.errors import InputError
from ...models.schema.formatting import count
from ...models.schema.strict import Strict
from ..store.documents import Document
from ..store.study import Study
from .readers import limited_for


class UserLayer(Strict):
    id: str
    name: str
    path: str


LAYERS = Document("map-layers", TypeAdapter(list[UserLayer]), [])


def user_layers(study: Study) -> list[UserLayer]:
    return study.documents.get(LAYERS)


def read_user_layer(study: Study, path: str) -> gpd.GeoDataFrame:
    streets = study.results().fit.segments.frame("geometry") if study.has_results else None
    return limited_for(study, read_layer, study.path(path), near=streets)


def add_layer(study: Study, path: str) -> tuple[UserLayer, list[str]]:
    """Keep an uploaded file as a layer. Return it, and what the user should know about it."""
    frame, file = read_user_layer(study, path), PurePosixPath(path)
    placed = frame[~(frame.geometry.isna() | frame.geometry.is_empty)]
    if study.has_results and not _is_among(placed, study.results().fit.segments):
        cause = "Nothing in this file lies among the study's streets."
        raise InputError(cause, "Check the file and its coordinate system.", file.name)
    layer = UserLayer(id=uuid4().hex[:8], name=file.stem, path=path)
    study.documents.update(LAYERS, lambda old: [*old, layer])
    notices = sentences(frame.attrs.get("cautions", []))
    if len(placed) < len(frame):
        notices.append(
            f"{count(len(frame) - len(placed), 'row')} with no position cannot be drawn."
        )
    return layer, notices


def _is_among(layer: gpd.GeoDataFrame, streets: Columns) -> bool:
    west, south, east, north = streets.geometry.total_bounds
    return not layer.to_crs(crs_of(streets)).cx[west:east, south:north].empty


def remove_layer(study: Study, layer_id: str) -> None:
    paths = [layer.path for layer in user_layers(study) if layer.id == layer_id]
    study.documents.update(LAYERS, lambda old: [layer for layer in old if layer.id != layer_id])
    study.discard_inputs(paths)
